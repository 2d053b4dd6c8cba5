"""A table that could mean two things is refused, with the place and the cure."""

import re
import shlex

import pytest
from case_files import read_quietly, saved

from ceedkit import CeedkitError, load_case
from ceedkit.cases.sheets import write_workbook

FLEET = "name,p_min,p_max,linear\nA,10,100,2\n"


def refusal(path, **flags):
    with pytest.raises(CeedkitError) as caught:
        read_quietly(path, **{"demand": 50, **flags})
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def offered(message):
    return [shlex.split(flag)[0] for flag in re.findall(r"--columns (.*)", message)]


@pytest.mark.parametrize(
    "letters", ["a,b,c", "A_i,B_i,C_i", "α,β,γ", "c1,c2,c3", "a0,a1,a2", "cost a,cost b,cost c"]
)
def test_letters_are_refused_with_a_working_flag_for_each_reading(tmp_path, letters):
    path = saved(tmp_path, f"Pmin,Pmax,{letters},e,f\n10,100,1,2,3,4,0.05\n")
    costs = [load_case(path, demand=50, columns=flag).units[0].cost for flag in offered(refusal(path))]
    assert [(cost.constant, cost.linear, cost.quadratic) for cost in costs] == [(1, 2, 3), (3, 2, 1)]
    assert {(cost.valve_amplitude, cost.valve_frequency) for cost in costs} == {(4, 0.05)}


@pytest.mark.parametrize(
    "text",
    [
        "Pmin,Pmax,a,b,c,alpha,beta,gamma\n10,100,1,2,3,4,5,6\n",
        "Pmin,Pmax,a,b,c,d,e,f\n10,100,1,2,3,4,5,6\n",
        "Pmin,Pmax,a,b,c,a,b,c\n10,100,1,2,3,4,5,6\n",
        "Pmin,Pmax,Cost,,,NOx,,\n,,a,b,c,a,b,c\n10,100,1,2,3,4,5,6\n",
    ],
)
def test_cost_and_emission_may_run_in_opposite_orders(tmp_path, text):
    path = saved(tmp_path, text)
    units = [load_case(path, demand=50, columns=flag).units[0] for flag in offered(refusal(path))]
    constants = [
        (unit.cost.constant, *(curve.constant for curve in unit.emissions.values())) for unit in units
    ]
    assert constants == [(1, 4), (1, 6), (3, 4), (3, 6)]


def test_letters_on_a_sheet_of_emissions_get_names_of_their_own(tmp_path):
    path = saved(tmp_path, "[units]\nPmin,Pmax,a,b,c\n10,100,1,2,3\n[nox]\na,b,c\n4,5,6\n")
    columns = offered(refusal(path))[0] + ",nox a=emissions.nox.quadratic,nox b=ignore,nox c=ignore"
    unit = read_quietly(path, demand=50, columns=columns)[0].units[0]
    assert (unit.cost.constant, unit.emissions["nox"].quadratic) == (1, 4)


def test_letters_beside_a_known_cost_are_left_out_only_if_they_are_no_part_of_it(tmp_path):
    path = saved(tmp_path, "Pmin,Pmax,constant,linear,quadratic,e,f\n10,100,1,2,3,4,0.05\n")
    assert load_case(path, demand=50, columns=offered(refusal(path))[0]).units[0].cost.valve_amplitude == 4
    path = saved(tmp_path, "Pmin,Pmax,constant,linear,quadratic,alpha,beta,gamma\n10,100,1,2,3,4,5,6\n")
    case, warned = read_quietly(path, demand=50)
    assert case.pollutants == ()
    assert load_case(path, demand=50, columns=offered(warned)[0]).units[0].emissions["emission"].constant == 4


def test_the_flag_takes_units_commas_and_dicts(tmp_path):
    path = saved(tmp_path, 'p_min,"Size, net",Preis (x),note\n1,100,0.02,hi\n')
    for columns in (
        "size, NET=p_max,Preis=cost.linear[$/kWh],note=ignore",
        {"Size, net": "p_max", "Preis (x)": "cost.linear ($/kWh)", "note": "ignore"},
    ):
        case, warned = read_quietly(path, demand=50, columns=columns)
        assert (case.units[0].p_max, case.units[0].cost.linear, "note" in warned) == (100, 20, False)


def test_limits_in_kilowatts_leave_other_columns_in_doubt(tmp_path):
    path = saved(tmp_path, "Pmax (kW),constant,linear\n5000,1,0.2\n")
    flag = shlex.split(refusal(path).partition("--columns ")[2])[0]
    for columns, linear in ((flag, 0.2), (flag.replace("MW", "kW"), 200)):
        unit = read_quietly(path, demand=1, columns=columns)[0].units[0]
        assert (unit.p_max, unit.cost.linear) == (5, linear)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("x=p_max", "no column is named 'x'; the columns are 'name', 'p_min'"),
        ("linear=cost.linaer", "Did you mean 'cost.linear'"),
        ("linear", "write it like"),
        ("linear=ignore,linear=cost.cubic", "given twice"),
        ("linear=p_max", "both give p_max"),
    ],
)
def test_a_bad_flag(tmp_path, columns, message):
    with pytest.raises(CeedkitError, match=message):
        read_quietly(saved(tmp_path, FLEET), columns=columns)


def test_numbers_kept_as_text_in_a_workbook_are_not_guessed_either(tmp_path):
    for cells in (["1.200", "7,92"], [1200.5, "7,920"]):
        write_workbook(tmp_path / "fleet.xlsx", {"units": [["p_max", "linear"], cells]})
        assert "a decimal mark or a thousands separator" in refusal(tmp_path / "fleet.xlsx")


def test_the_flag_is_refused_where_there_is_no_table():
    with pytest.raises(CeedkitError, match="--columns is for tables"):
        load_case("walters_3", columns="a=cost.linear")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1,2,3\n4,5,6\n", "no header; say what each of the 3 holds"),
        ("name,p_min,p_max,linear\n", "no data under it"),
        ("name,p_min,linear\nA,1,2\n", "no column gives p_max"),
        ("name,p_min,p_max,owner\nA,1,2,3\n", "no column gives a cost"),
        (FLEET + "B,10,1OO,2\n", "line 3, column 'p_max': expected a number, got '1OO'"),
        (FLEET + "B,10,100 kW,2\n", "got '100 kW'"),
        (FLEET + "B,10,#REF!,2\n", "got '#REF!'"),
        (FLEET + "B,10,1e999,2\n", "finite"),
        (FLEET + "B,10,,2\n", "line 3: p_max is blank"),
        (FLEET + "B,10,100,\n", "line 3: has no cost"),
        (FLEET + ",20,200,4\n", "line 3: the unit's name is blank"),
        (FLEET + "B,100,10,2\n", "line 3 (B): p_min (100) is above p_max (10)"),
        (FLEET + "A,10,100,2\n", "'A' is used 2 times"),
        (FLEET + "B,10,100,2,5\n", "line 3: has 5 cells, but the header has 4"),
        ("pmin,pmax,linear,ramp\n1,9,2,\n1,9,2,5,\n", "line 3: has 5 cells"),
        (FLEET + "B,100,2\n", "line 3: has 3 cells"),
        (FLEET + '"B,10,100,2\nC,10,100,2\n', "line 3: cannot be split"),
        ("name,A,B\np_max,100,x\nlinear,1,2\n", "line 2 ('p_max'), column 3: expected a number"),
        ("p_max\tlinear\n1,200\t2\n", "write 1200 or 1,2000"),
        ("p_max;linear\n1.200;2,5\n", "write 1200 or 1.2000"),
        ("p_max;linear\n1.200;7,920\n", "write 1200 or 1.2000"),
        ("Pmax,linear,c2\n100,2,0.1\n", "the columns c2 mean different things"),
        ("Pmax,alpha,beta,gamma,fixed cost\n100,1,2,3,4\n", "beta=cost.linear"),
        ("[units]\nPmax (kW)\n9000\n[costs]\nlinear\n2\n", "so the unit of 'linear' is in doubt"),
        ("Pmax (kW),linear ($/kWh)\n9000,2\n[demand]\n500\n", "so the unit of 'demand' is in doubt"),
        ("Pmax (hp),linear\n100,2\n", "'hp' is no unit of p_max"),
        ("Pmax (MWh),linear\n100,2\n", "'MWh' is no unit of p_max"),
        ("Pmax,linear,ramp (%/min)\n100,2,3\n", "'%/min' is no unit of ramp"),
        ("Pmax,constant ($/MW^2h)\n100,2\n", "no unit of cost.constant"),
        ("Pmax,linear,fixed cost ($/kW-yr)\n100,2,3\n", "no unit of cost.constant"),
        ("Pmax,linear,quadratic bit\n100,2,3\n", "looks like cost.quadratic"),
        ("Pmax,Pmin winter,linear\n100,20,3\n", "looks like p_min"),
        ("All power in kW\nPmax,linear\n100,2\n", "the title mentions kW"),
        ("Pmax,constant ($/h),linear (€/MWh)\n100,2,3\n", "different units ($, €)"),
        ("Pmax,cost\n100,20\n", "holds plain numbers and no unit"),
        ("Pmax,heat rate,fuel price\n100,9000,2\n", "heat_rate.linear[Btu/kWh]"),
        ("Pmax,heat rate (Btu/kWh),fuel price\n100,9000,2\n", "only one of the heat rate"),
        ("Pmax,heat rate\n100,5+2P\n", "has a heat rate, but no price"),
        ("Pmax,heat rate (MMBtu/MWh),fuel price\n100,5+2P,1\n", "must give the amount per hour"),
        ("Pmax,linear,fuel price\n100,7,2\n", "no heat rate to multiply"),
        ("Pmax,linear,heat rate,fuel price\n100,7,9,2\n", "both a cost and a heat rate"),
        ("Pmax,linear,cost\n100,7,1+2P\n", "also given in a column of its own"),
        ("Pmax,linear,valve amplitude\n100,7,2\n", "no column gives cost.valve_frequency"),
        ("Pmax;linear;zones\n100;7;10, 20, 30, 40\n", "cannot read the zones"),
        ("Pmax,linear,zones\n100,7,2024-10-20 00:00:00\n", "cannot read the zones"),
        ("Pmax,linear,zone 1 low,zone 1 high\n100,7,5,\n", "only one edge"),
        (FLEET + "[demand]\nhour,load\n1,5\n3,6\n2,7\n", "row 7, column 'hour': 2 follows 3"),
        (FLEET + "[demand]\nbus,load\n1,5\n2,6\n", "loads by place"),
        (FLEET + "[demand]\nhour,load\n1,\n2,6\n", "every period needs a value"),
        (FLEET + "[demand]\nload,available_max.Z\n1,5\n", "with one of the units A"),
        (FLEET + "[zones]\nunit,low,high\nZ,1,2\n", "no unit is named 'Z'"),
        (FLEET + "[fuels]\nunit,p_min,p_max,linear\nA,10,100,2\n", "has a cost here and fuels"),
        (FLEET + "[case]\nformat_version,3\n", "upgrade ceedkit"),
        (f"[old]\n{FLEET}[new]\n{FLEET}", "each hold a fleet"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, text))


@pytest.mark.parametrize(
    "formula",
    [
        *("225+8.4P+0.0025P2", "5+0.1P2", "8.4P+0.0025P", "P^4", "P^0.5", "1/P", "2 3P", "P+", "(P", "5+2Q"),
        *(
            "3 sin(2(10-P))",
            "|3 sin(2(20-P))|",
            "P - |3 sin(2(10-P))|",
            "|P|",
            "exp(0.1P)",
            "(" * 99 + "P" + ")" * 99,
        ),
        *("__import__('os')", "P*|sin(10-P)|", "9^99^99"),
    ],
)
def test_a_formula_that_is_not_a_cost_curve_is_refused(tmp_path, formula):
    assert "line 2, column 'cost': " in refusal(saved(tmp_path, f"p_min,p_max,cost\n10,100,{formula}\n"))
