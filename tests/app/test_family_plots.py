"""Pictures of regions, areas, stores and commitment, on schedules made by hand."""

import numpy as np
import pytest
from matplotlib.patches import StepPatch
from shown_results import hour_result, result_of

from ceedkit import Case, CeedkitError, plot
from ceedkit._plots.regions import draw_regions
from ceedkit._plots.style import figure_bytes
from ceedkit._reports.writing import report_page
from ceedkit.problem import Schedule, Violation


def unit(price=1, **more):
    return {"p_min": 0, "p_max": 100, "cost": {"linear": price}, **more}


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_region_has_its_point_and_one_outside_is_crossed():
    case = Case(demand=30, heat_demand=5, units=[{"cost": {}, "region": [[10, 0], [50, 0], [40, 20]]}])
    result = result_of(case, [[30, 5]])
    (axes,) = plot(result, "regions").axes
    assert axes.patches[0].get_xy()[:3].tolist() == [[0, 10], [0, 50], [20, 40]]
    assert axes.lines[0].get_xydata().tolist() == [[5, 30]]
    assert "Operating regions" in report_page(result)
    outside = Schedule(np.array([[12.0]]), np.array([[15.0]]))
    assert "Outside its region" in legend_of(
        draw_regions(case, outside, [0], [Violation("region", 9, 1, "G1")])
    )


def test_areas_are_drawn_in_the_period_whose_prices_differ_most():
    areas = [{"name": "$n", "demand": [90, 10]}, {"name": "S", "demand": [10, 50]}]
    ties = [{"from": "S", "to": "$n", "limit": 20}, {"from": "$n", "to": "S", "limit": 10}]
    case = Case(areas=areas, ties=ties, units=[unit(area="$n"), unit(5, area="S")])
    result = result_of(case, [[100, 0, -5, 5], [40, 20, -20, 10]], prices={"area_prices": [[1, 1], [1, 5]]})
    figure = plot(result, "areas")
    texts = {text.get_text() for text in figure.axes[0].texts}
    assert {"30.0 of 30 MW", "S, price 5.00\nsupplies 20, needs 50 MW"} <= texts
    assert (legend_of(figure), figure.legends[0].get_title().get_text()) == (["At its limit"], "Hour 2")
    assert "Areas and flows" in report_page(result)


@pytest.mark.parametrize("count", [1, 30, 500])
def test_a_network_of_any_size_has_a_place_for_each_bus(count):
    names = [str(index) for index in range(count)]
    ties = [{"from": names[index // 2], "to": names[index]} for index in range(1, count - 1)]  # and an island
    case = Case(areas=[{"name": name, "demand": 0} for name in names], ties=ties, units=[unit(area="0")])
    places = plot(result_of(case, [[0] * (1 + len(ties))]), "areas").axes[0].collections[-1].get_offsets()
    assert np.isfinite(places).all()
    assert len(np.unique(places, axis=0)) == count


def test_the_state_of_charge_is_under_the_stack():
    store = {
        "charge_max": 20,
        "discharge_max": 20,
        "energy_max": 50,
        "energy_initial": 5,
        "charge_efficiency": 0.5,
    }
    case = Case(demand=[30, 60], units=[unit()], storage=[store])
    stack, charge = plot(result_of(case, [[50, -20], [50, 10]])).axes
    assert charge.lines[0].get_ydata().tolist() == [5, 15, 5]
    bands = [patch.get_data().values.tolist() for patch in stack.patches if isinstance(patch, StepPatch)]
    assert bands[-2:] == [[50, 60], [-20, 0]]


def large_fleet(labels):
    units = [unit(1 + index, commitment={}, fuel_type=labels[index % len(labels)]) for index in range(200)]
    on = np.array([np.arange(200) < 100, np.arange(200) < 150])
    return result_of(Case(demand=[1000, 1500], units=units), np.hstack([10 * on, on]))


def test_a_large_fleet_is_stacked_and_charted_by_fuel_type():
    result = large_fleet(["Coal", "Gas"])
    figure = plot(result)
    assert legend_of(figure) == ["Demand", "Gas", "Coal"]
    assert figure.axes[0].patches[1].get_data().values.tolist() == [500, 750]
    axes = plot(result, "commitment").axes[0]
    assert [text.get_text() for text in axes.get_yticklabels()] == ["Coal (100)", "Gas (100)"]
    assert (~axes.images[0].get_array().mask).sum(axis=1).tolist() == ([2] * 50 + [1] * 25 + [0] * 25) * 2


@pytest.mark.parametrize("labels", [[""], ["", *map(str, range(40))]])
def test_every_unit_is_in_one_band_however_it_is_labelled(labels):
    figure = plot(large_fleet(labels))
    assert figure.axes[0].patches[-1].get_data().values.tolist() == [1000, 1500]
    assert len(legend_of(figure)) <= 16
    assert figure_bytes(plot(large_fleet(labels), "commitment"), "svg")


@pytest.mark.parametrize("kind", ["areas", "regions"])
def test_a_picture_of_what_a_case_lacks_is_refused(kind):
    with pytest.raises(CeedkitError, match=r"no areas|no unit has"):
        plot(hour_result(), kind)
