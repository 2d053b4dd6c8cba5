"""Certificates with areas, stores and heat."""

from dataclasses import replace

import numpy as np
import pytest
from damaged_certificates import Archive
from family_samples import NOTCHED, STORE, assembled, with_more_columns

import ceedkit
from ceedkit.verifier.verify import SQUARE, Unreadable, least_on_polygons, verify

GRID = {
    "areas": [{"name": name, "demand": demand} for name, demand in (("N", 0), ("E", 0), ("C", 90))],
    "ties": [
        {"from": "N", "to": "C", "reactance": 0.1, "limit": 50},
        {"from": "N", "to": "E", "reactance": 0.1},
        {"from": "E", "to": "C", "reactance": 0.1},
    ],
    "units": [
        {"area": area, "p_min": 0, "p_max": 100, "cost": {"linear": price}}
        for area, price in (("N", 10), ("E", 20))
    ],
}
SMOOTH_DAY = assembled("smooth", {}, {}, {"demand": [40, 190], "storage": [STORE]}, {})["case"]
SMOOTH_HEAT = assembled("smooth", NOTCHED, {}, {"demand": 30, "heat_demand": 10}, {})["case"]
# Each case, and a change to its numbers that makes a cheaper dispatch feasible.
LOOSENED = {
    "tie": (with_more_columns("areas")["case"], lambda case: case["ties"][0].update(limit=40)),
    "loop": (GRID, lambda case: case["ties"][0].update(reactance=0.11)),
    "notch": (SMOOTH_HEAT, lambda case: case["units"][0]["region"].pop(1)),
    "cross": ("chp_4", lambda case: case["units"][1]["cost"].update(power_heat=0.03)),
    "store": (with_more_columns("storage")["case"], lambda case: case["storage"][0].update(energy_final=0)),
    "smooth store": (SMOOTH_DAY, lambda case: case["storage"][0].update(energy_final=0)),
}


@pytest.mark.parametrize("name", LOOSENED)
def test_the_bound_verifies_and_no_longer_does_on_an_easier_case(name, tmp_path):
    (case, loosen), path = LOOSENED[name], tmp_path / "bound.proof"
    result = ceedkit.solve(case, certificate=path)
    verdict, archive = verify(path, result.problem.original.to_dict()), Archive.read(path)
    assert verdict["verified"] and verdict["gap"] <= 1e-6
    assert verdict["objective"] == pytest.approx(result.objective, rel=1e-12)

    archive.manifest["dispatch"] = None
    loosen(easier := archive.manifest["problem"]["case"])
    assert ceedkit.solve(easier).objective < result.lower_bound
    assert not verify(archive.write(path))["verified"]


@pytest.mark.parametrize(
    ("family", "dispatch", "broken"),
    [
        ("heat", [[12, 18, 10]], "a region"),
        ("areas", [[30, 80, 9]], "the balance"),
        ("storage", [[20, 20, 0], [100, 100, 15]], "a store"),
    ],
)
def test_a_dispatch_that_breaks_the_family_is_named(family, dispatch, broken, tmp_path):
    case = with_more_columns(family)["case"]
    for unit in case["units"]:
        unit.pop("ramp_up", None)
    ceedkit.solve(case, certificate=(path := tmp_path / "bound.proof"))
    archive = Archive.read(path)
    wrong = replace(archive, manifest=archive.manifest | {"dispatch": dispatch})
    assert f"the dispatch breaks {broken}" in verify(wrong.write(path))["message"]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("chp_5", {"objective": "combined", "heat_demand": 160}),
        ("areas_2_6", {"demand": 1200}),
        ("areas_4_16", {"ignore": "ties"}),
    ],
)
def test_flags_reach_the_verifier(name, flags, tmp_path):
    result = ceedkit.solve(name, certificate=tmp_path / "bound.proof", **flags)
    verdict = verify(tmp_path / "bound.proof", ceedkit.load_case(name).to_dict())
    assert verdict["verified"] and verdict["gap"] <= 1e-6
    assert verdict["objective"] == pytest.approx(result.objective, rel=1e-12)


def test_twins_whose_regions_differ_are_refused(tmp_path):
    ceedkit.solve("chp_24", certificate=(path := tmp_path / "bound.proof"))
    archive = Archive.read(path)
    next(unit for unit in archive.manifest["problem"]["case"]["units"] if "region" in unit)["region"][0][
        0
    ] -= 1
    with pytest.raises(Unreadable, match="twins differ"):
        verify(archive.write(path))


def test_the_least_value_on_a_polygon_is_below_a_fine_grid_and_close_to_it():
    random, count = np.random.default_rng(0), 200
    terms = random.normal(size=(5, count, 1)) * (random.random((5, count, 1)) < 0.8)
    terms[2:4, ::2] = 3 * np.abs(terms[2:4, ::2])
    normals = random.normal(size=(2, count, 3))
    room = 0.5 * normals.sum(axis=0) + random.uniform(0.1, 0.6, (count, 3)) * np.hypot(*normals)
    planes = np.concatenate([[*normals, room], np.repeat(SQUARE.T[:, None], count, axis=1)], axis=2)
    s, t = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, 101)] * 2))
    values = (terms * np.array([s, t, s * s, t * t, s * t])[:, None]).sum(axis=0)
    is_inside = (normals[0, :, :, None] * s + normals[1, :, :, None] * t <= room[:, :, None]).all(axis=1)
    excess = np.where(is_inside, values, np.inf).min(axis=1) - least_on_polygons(terms, planes)
    assert excess.min() >= 0 and excess.max() < 0.1
