import math
from itertools import combinations
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.patches import StepPatch
from matplotlib.text import Text
from shown_results import (
    AWKWARD_NAMES,
    awkward_result,
    day_result,
    fleet_result,
    hour_result,
    result_of,
    two_units,
)

from ceedkit import Case, CeedkitError, plot
from ceedkit.studies.fronts.tradeoff import Front


def texts_in(svg):
    return {"".join(node.itertext()) for node in ElementTree.parse(svg).iterfind(".//{*}text")}


def line_named(axes, name):
    return next(line for line in axes.lines if line.get_label() == name)


def test_a_curve_has_its_valve_points_its_zone_and_its_operating_point():
    cost = {"linear": 2, "valve_amplitude": 10, "valve_frequency": math.pi / 40}
    unit = {"p_min": 0, "p_max": 100, "cost": cost, "prohibited_zones": [[50, 70], [90, 130]]}
    (axes,) = plot(result_of(Case(demand=20, units=[unit]), [[20]]), "curves").axes
    curve, point = axes.lines
    powers, costs = curve.get_data()
    assert costs == pytest.approx(2 * powers + np.abs(10 * np.sin(powers * math.pi / 40)))
    assert all(np.isclose(powers, kink).any() for kink in (0, 40, 80, 100))
    assert point.get_xydata().tolist() == [[20, 50]]
    assert [(zone.get_x(), zone.get_width()) for zone in axes.patches] == [(50, 20), (90, 10)]


def test_a_day_is_stacked_against_its_demand():
    (axes,) = plot(day_result()).axes
    demand, first, second = (patch.get_data() for patch in axes.patches if isinstance(patch, StepPatch))
    assert (list(demand.values), list(first.values), list(second.baseline)) == (
        [150, 60],
        [100, 50],
        [100, 50],
    )
    assert list(second.values) == [150, 60]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Period (of 0.5 h)", "Output (MW)")


def test_a_large_day_is_stacked_in_groups_that_add_up():
    figure = plot(fleet_result(140, periods=2))
    assert list(figure.axes[0].patches[-1].get_data().values) == [1400, 1400]
    assert [text.get_text() for text in figure.legends[0].get_texts()][:2] == ["Demand", "G121 to G140"]


def test_convergence_is_drawn_against_the_bound():
    values, gaps = plot(hour_result(), "convergence").axes
    assert line_named(values, "Best so far").get_xydata().tolist() == [[10, 700], [30, 650], [40, 650]]
    assert list(line_named(values, "Lower bound").get_ydata()) == [637, 637]
    assert list(gaps.lines[0].get_ydata()) == pytest.approx([9, 2, 2])
    assert values.get_ylabel() == "Objective ($/h)"


def test_a_front_is_drawn_with_its_bounds_and_compromise():
    points = tuple(result_of(two_units(), [[first, 150 - first]]) for first in (100, 50, 0))
    names = {"status": "feasible", "message": "", "sweep": "caps", "method": "", "stopped_by": "finished"}
    measures = {"compromise": 1, "cost_bounds": (640, None, 1000), "seconds": 0}
    (axes,) = plot(Front(pollutant="nox", points=points, problem=points[0].problem, **names, **measures)).axes
    assert line_named(axes, "Dispatches").get_xydata().tolist() == [[125, 650], [100, 775], [75, 1050]]
    assert line_named(axes, "Best compromise").get_xydata().tolist() == [[100, 775]]
    assert line_named(axes, "Lower bounds").get_xydata().tolist() == [[75, 1000], [125, 640]]
    ruled_out = axes.patches[0].get_data()
    assert (list(ruled_out.values), list(ruled_out.edges[1:])) == ([1000, 640], [75, 125])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Emission of nox (kg/h)", "Fuel cost ($/h)")


@pytest.mark.parametrize(("periods", "kind"), [(1, "dispatch"), (1, "curves"), (2, "dispatch")])
def test_names_are_drawn_literally_even_when_the_user_saves_the_figure(tmp_path, periods, kind):
    figure = plot(awkward_result(periods), kind)
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "names.svg")
    assert set(AWKWARD_NAMES) <= texts_in(tmp_path / "names.svg")


@pytest.mark.parametrize("count", [3, 140])
@pytest.mark.parametrize("kind", ["dispatch", "curves"])
def test_every_unit_is_named_and_no_names_overlap(count, kind):
    result = fleet_result(count)
    figure = plot(result, kind)
    figure.draw_without_rendering()
    names = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text() in result.units]
    assert sorted(text.get_text() for text in names) == sorted(result.units)
    assert not any(
        one.overlaps(other) for one, other in combinations([t.get_window_extent() for t in names], 2)
    )


def test_files_follow_their_suffix_and_the_users_settings_are_kept(tmp_path):
    before = mpl.rcParams["font.size"]
    for name, start in (("a.pdf", b"%PDF"), ("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml")):
        figure = plot("walters_3", units=["G2"], out=tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    assert {"G1", "G2"} & texts_in(tmp_path / "a.svg") == {"G2"}
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert mpl.rcParams["text.parse_math"] and mpl.rcParams["font.size"] == before


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((42,), {}, "expected one of case, result"),
        ((hour_result(), "front"), {}, "Known: dispatch, curves, regions"),
        ((hour_result(), "a.pdf"), {}, "out='a.pdf'"),
        ((hour_result(),), {"out": "a.gif"}, "must end in"),
        ((hour_result(),), {"units": ["A"]}, 'kind "curves"'),
        ((hour_result(), "curves"), {"units": ["C"]}, "Known: A, B"),
        ((result_of(two_units(), None),), {}, "no dispatch"),
    ],
)
def test_what_cannot_be_drawn_is_refused(arguments, keywords, message):
    with pytest.raises(CeedkitError, match=message):
        plot(*arguments, **keywords)
