"""MATPOWER files, against values worked out by hand from the format's documentation."""

import numpy as np
import pytest
from case_files import SAMPLES, read_quietly, saved

from ceedkit import CeedkitError
from ceedkit.cases import pose
from ceedkit.problem import evaluate

SAMPLE = (SAMPLES / "five_units.m").read_text()
SMALL = """mpc.bus = [1 3 50];
mpc.gen = [1 0 0 0 0 1 100 1 {limits}];
mpc.gencost = [{cost}];
"""


def read(tmp_path, text, **flags):
    return read_quietly(saved(tmp_path, text, "case.m"), **flags)


def small(cost="2 0 0 2 5 0", limits="100 10"):
    return SMALL.format(cost=cost, limits=limits)


def test_the_sample():
    case, warned = read_quietly(SAMPLES / "five_units.m")
    steam, piecewise, pump = case.units
    assert case.unit_names == ("Steam", "St. John's 100%", "Pump; [a]")
    assert case.demand == (180,)
    assert steam.cost.to_dict() == {"constant": 100, "linear": 20, "quadratic": 0.01}
    assert [(fuel.p_min, fuel.p_max, fuel.constant, fuel.linear) for fuel in piecewise.fuels] == [
        (5, 50, 0, 20),
        (50, 120, -500, 30),
    ]
    assert (pump.p_min, pump.p_max, pump.cost.linear) == (-40, 0, 45)
    assert [(unit.ramp_up, unit.ramp_down, unit.p_initial) for unit in case.units] == [
        (120, 120, None),
        (30, 30, None),
        (30, 30, None),
    ]
    assert "the network is ignored" in warned
    assert "2 of 5 generators as offline: Offline, Island" in warned


@pytest.mark.parametrize(
    "text",
    [
        SAMPLE.replace("\n", "\r\n").encode("utf-16"),
        SAMPLE.replace("mpc.", "").replace(
            "function mpc", "function [baseMVA, bus, gen, branch, areas, gencost]"
        ),
        SAMPLE.replace("mpc", "grid"),
        SAMPLE.replace("0\t", "0, ").replace("0;\n", "0\n"),
        SAMPLE + "%{\nmpc.gen = [];\n%}\n% mpc.gen(1, 9) = 0;\n",
        SAMPLE.replace("mpc.baseMVA", "if nargin, disp('mpc.gen = ['), end\nmpc.baseMVA"),
        SAMPLE + "mpc.branch(:, 3) = mpc.branch(:, 3) / 2;\nmpc.reserves.gen = [1 2];\nold.gen = 1;",
    ],
)
def test_other_spellings_give_the_same_case(tmp_path, text):
    assert read(tmp_path, text)[0] == read(tmp_path, SAMPLE)[0]


@pytest.mark.parametrize("limits", ["100 10", "60 30", "45 42", "40 40", "100 40"])
def test_a_piecewise_cost_passes_through_its_points(tmp_path, limits):
    outputs, costs = [10, 40, 70, 100], [100, 700, 900, 2000]
    points = " ".join(f"{output} {cost}" for output, cost in zip(outputs, costs, strict=True))
    case, _ = read(tmp_path, small(f"1 0 0 4 {points} 0 0", limits))
    for output in np.linspace(case.units[0].p_min, case.units[0].p_max, 7):
        cost = evaluate(pose(case), np.array([[output]])).fuel_cost
        assert cost == pytest.approx(np.interp(output, outputs, costs))


def test_leading_zeros_do_not_raise_the_degree(tmp_path):
    unit = read(tmp_path, small("2 0 0 5 0 4 3 2 1"))[0].units[0]
    assert unit.cost.to_dict() == {"constant": 1, "linear": 2, "quadratic": 3, "cubic": 4}
    assert unit.ramp_up is None


def test_values_beyond_the_count_are_named(tmp_path):
    case, warned = read(tmp_path, small("2 0 0 2 5 1 9"))
    assert case.units[0].cost.to_dict() == {"constant": 1, "linear": 5}
    assert "line 3: ignored the values beyond" in warned


def test_loads_that_code_scales_need_a_demand(tmp_path):
    text = small() + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n"
    with pytest.raises(CeedkitError, match=r"line 4: mpc\.bus is set by code.*give --demand"):
        read(tmp_path, text)
    assert read(tmp_path, text, demand=20)[0].demand == (20,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (small().partition("mpc.gencost")[0], "has no mpc.gencost"),
        (small() + "mpc.gen(1, PMAX) = 80;", "line 4: mpc.gen is set by code"),
        (small() + "mpc = scale_load(2, mpc);", "line 4: mpc.gen is set by code"),
        (small() + "if big\nmpc.gencost = [2 0 0 1 1];\nend", "line 5: mpc.gencost is set by code"),
        (small().replace("0];", "0] * 2;"), "is set by code"),
        (small()[:-3], "line 3: this bracket is never closed"),
        (small(limits="100"), "line 2: this row of mpc.gen has 9 values"),
        (small(limits="100 - 10"), "line 2: holds arithmetic"),
        (small(limits="200/2 10"), "line 2, column 9: expected a number"),
        (small(limits="Inf 10"), "line 2, column 9: is infinite"),
        (small(limits="10 100"), r"line 2 \(G1\): p_min \(100\) is above"),
        (small().replace("100 1 ", "100 0 "), "no generator is in service"),
        (small("2 0 0 5 1 0 0 0 0"), "higher degree than cubic"),
        (small("3 0 0 1 1"), "its model"),
        (small("2 0 0 1e14 1 2"), "needs more"),
        (small("1 0 0 2 50 1 10 2"), "rising output"),
        (small("2 0 0 1 1; 2 0 0 1 1; 2 0 0 1 1"), "has 3 rows, but mpc.gen has 1"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(CeedkitError, match=rf"case\.m: .*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "code",
    [
        "[mpc.gen(1,9),mpc.gen(1,10)] = deal(80, 5);",
        "[lost mpc] = derate(mpc);",
        "for k = 1:1 mpc.gen(k,9) = 80; end",
        "if x == 1 mpc.gencost = [2 0 0 1 1]; end",
        "if x, y = 1; else mpc.gen(end, :) = []; end",
        "while(x>=1)mpc.gen(1,9)=80;end",
        "mpc.('gen')(1, 9) = 80;",
        "mpc(1).gen(1, 9) = 80;",
        "mpc .gen (1, 9) -= 20;",
        "mpc.gen(1, 9)++;",
        "mpc.gen(mpc.gen(:, 9) >= 90, 9) = 80;",
        "mpc.gen(1, ...\n 9) = 80;",
        "eval('mpc.gen(1, 9) = 80');",
        "load winter.mat",
        "run('winter.m')",
        "winter_limits;",
        "if cold, winter_limits, end",
        "if (cold) winter_limits; end",
        "for k = 1:2 winter_limits; end",
        "if x, return; end, mpc.gencost = [2 0 0 1 1];",
        "derate(20);\nfunction derate(lost)\nmpc.gen(1, 9) = 80;\nend\nend",
    ],
)
def test_code_that_may_change_the_tables_is_refused(tmp_path, code):
    with pytest.raises(CeedkitError, match=r"line 5: mpc\.gen(cost)? is set by code.*savecase"):
        read(tmp_path, f"function mpc = grid\n{small()}{code}")


def test_code_that_changes_the_returned_copy_is_refused(tmp_path):
    text = f"function out = grid\n{small()}out = mpc;\n"
    assert read(tmp_path, text)[0].units[0].p_max == 100
    with pytest.raises(CeedkitError, match="line 6"):
        read(tmp_path, text + "out.gen(1, 9) = 80;")


@pytest.mark.parametrize(
    "text",
    [
        "function mpc = grid\n{}function mpc = spare(mpc)\nmpc.gencost = [2 0 0 2 60 0];",
        "function mpc = grid\n{}end\nfunction mpc = spare(mpc)\nif x\nend\nmpc.gen(1, 9) = 1;\nend",
        "function mpc = grid\n{}return;\nmpc.gencost = [2 0 0 2 60 0];",
        "function mpc = grid\nold.gen = [1 0 0 0 0 1 100 1 9 1];\n{}",
        "function mpc = grid\n{}z = ohms(2);\nfunction z = ohms(x)\nz = x;",
        "clear; clc\nmpc = struct();\n{}define_constants;\ntotal = sum(mpc.gen(:, PMAX));\ndisp(total)",
        "{}if mpc.gen(1, 9) == 100\ndisp('load; eval')\nend\nload = 5;\nn = size(mpc.gen);\nmpc",
    ],
)
def test_code_that_leaves_the_tables_alone(tmp_path, text):
    assert read(tmp_path, text.format(small()))[0] == read(tmp_path, small())[0]


def test_other_fields_are_named_and_costs_among_them_refused(tmp_path):
    assert "ignored fields: mpc.reserves" in read(tmp_path, small() + "mpc.reserves.req = 20;")[1]
    with pytest.raises(CeedkitError, match=r"line 4: mpc\.Cw is part of a user-defined cost"):
        read(tmp_path, small() + "mpc.Cw = [1];")
