"""The fence, three objectives and FrontAlgorithms, against hand calculations and dense enumeration."""

import json
import math

import numpy as np
import pytest
from enumerated_fronts import dominated_volume, enumerated, random_fleet
from hand_cases import pair

import ceedkit
from ceedkit import CeedkitError, FrontAlgorithm, front
from ceedkit._cli import main
from ceedkit.heuristics.fronts.tradeoffs import dominance
from ceedkit.problem import evaluate
from ceedkit.studies.fronts import measures
from ceedkit.studies.fronts.fence import Cut, hypervolume_bound, least_costs

pytest.importorskip("pymoo")
BOTH = ("nox", "so2")


class Drifting(FrontAlgorithm):
    population = 12

    def ask(self, search):
        leaders = search.archive.candidates
        return search.random.normal(leaders[search.random.integers(len(leaders), size=self.population)], 5)

    def tell(self, search, scored):
        self.members = self.members.join(scored).fittest(self.population)
        search.report(spread=np.ptp(self.members.objectives[:, 1]))


def assert_fenced(traced, points):
    assert (points[:, 0] >= least_costs(traced.fence, points[:, 1:])).all()
    everything = np.vstack([points, traced.objectives])
    assert dominated_volume(everything, traced.reference_point) <= traced.hypervolume_bound


def test_the_bound_by_hand():
    cheapest, cleanest = Cut((1, 0), (None,), 1, 0), Cut((0, 1), (None,), 1, 0)
    assert hypervolume_bound([cheapest], (5, 5)) is hypervolume_bound([cleanest], (5, 5)) is None
    assert hypervolume_bound([cheapest, cleanest], (5, 5)) == pytest.approx(16)
    assert hypervolume_bound([cheapest, cleanest], (5, 0)) == 0
    capped, none_under = Cut((1, 0), (3,), 2, 0), Cut((1, 0), (1.5,), None, 0)
    assert hypervolume_bound([cheapest, cleanest, capped, none_under], (5, 5)) == pytest.approx(
        1.5 * 3 + 2 * 4
    )
    assert 14 <= hypervolume_bound([cheapest, cleanest, Cut((1, 1), (None,), 4, 0)], (5, 5)) < 14.01
    assert least_costs([cleanest, capped], np.array([[0.5], [3], [4]])) == pytest.approx(
        [math.inf, 2, -math.inf]
    )


def test_the_gap_closes_on_the_area_under_a_parabola():
    area = 65 * (2800 - 1875) - 0.2 * 65**3 / 3 + 5 * (2800 - 1875)
    fronts = [front(pair(), points=count, reference_point=(2800, 180)) for count in (3, 6, 24)]
    assert all(each.hypervolume < area < each.hypervolume_bound for each in fronts)
    assert fronts[0].hypervolume_gap > fronts[1].hypervolume_gap > 0.05 > fronts[2].hypervolume_gap


@pytest.mark.parametrize("seed", range(12))
def test_no_dispatch_lies_beyond_the_fence(seed):
    pollutants = BOTH[: 1 + (seed % 4 == 3)]
    case = random_fleet(seed, pollutants)
    flags = {1: {"sweep": "weights"}, 2: {"method": Drifting, "evaluations": 60, "certify": True}}
    traced = front(case, points=6, pollutant=pollutants, **flags.get(seed % 4, {}))
    assert_fenced(traced, enumerated(case, pollutants, 200))


def test_three_objectives_come_close_to_enumeration(tmp_path):
    case = random_fleet(1, BOTH, smooth=True)
    traced, points = front(case, pollutant=BOTH, points=30), enumerated(case, BOTH, 200)
    assert len(traced.points) == 30 and not dominance(traced.objectives).any()
    assert all(evaluate(traced.problem, point.dispatch).feasible for point in traced.points)
    assert traced.hypervolume == pytest.approx(dominated_volume(traced.objectives, traced.reference_point))
    assert traced.hypervolume > 0.9 * dominated_volume(points, traced.reference_point)
    assert_fenced(traced, points)
    ceedkit.save_result(traced, tmp_path / "front.json")
    assert ceedkit.load_front(tmp_path / "front.json").to_dict() == traced.to_dict()


def test_three_objectives_on_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ceedkit.save_case(random_fleet(1, BOTH, smooth=True), "case.json")
    flags = "--pollutant nox --pollutant so2 --points 5 --reference-point 9000 900 800 case.json"
    assert main(f"front {flags} --out front.csv --report front.html".split()) == 0
    assert "Its bound" in capsys.readouterr().out
    assert main(f"front {flags} --reference-front front.csv --audit front.csv --json".split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["reference_point"], printed["igd_plus"]) == ([9000, 900, 800], pytest.approx(0, abs=1e-9))
    assert {claim["verdict"] for claim in printed["claims"]} == {"not refuted"}


def test_published_points_are_audited(tmp_path):
    # At an emission of 150 the least cost is 2000, and none is below 110.
    claimed = [(1999.5, 150.01), (1999.61, 150.04), (2001, 150), (3000, 109.5), (2900, 170), (1874, 175)]
    traced = front(pair(), points=2, audit=claimed)
    verdicts = ["impossible", "not refuted", "not refuted", "impossible", "not refuted", "not refuted"]
    assert [claim.verdict for claim in traced.claims] == verdicts
    assert [claim.dominated_by for claim in traced.claims] == [None, None, None, None, 1, None]
    assert traced.claims[0].cost_bound == pytest.approx(1875 + 0.2 * 24.98**2)
    doubtful = front(pair(reconstructed=["demand"]), points=2, audit=claimed[0])
    assert doubtful.claims[0].verdict == "undecidable"
    ceedkit.save_case(pair(), tmp_path / "case.json")
    np.savetxt(tmp_path / "paper.csv", claimed, delimiter=",")
    assert (
        main(["front", str(tmp_path / "case.json"), "--points", "2", "--audit", str(tmp_path / "paper.csv")])
        == 1
    )


@pytest.mark.parametrize("method", ["nsga2", "moead", "gde3", "pymoo:MOPSO_CD", "pymoo:NSGA3", Drifting])
@pytest.mark.parametrize("pollutants", [BOTH[:1], BOTH])
def test_a_front_algorithm_keeps_its_budget_and_repeats(method, pollutants):
    case = random_fleet(1, BOTH, smooth=True)
    flags = {"method": method, "pollutant": pollutants, "points": 12, "evaluations": 555}
    traced = front(case, **flags)
    assert (len(traced.points), traced.evaluations, traced.hypervolume_bound) == (12, 555, None)
    assert not dominance(traced.objectives).any()
    assert traced.hypervolume > 0.8 * dominated_volume(
        enumerated(case, pollutants, 100), traced.reference_point
    )
    assert front(case, **flags).costs == traced.costs != front(case, **flags, seed=1).costs


def test_seeding_finds_the_ends_and_polishing_the_front_within_the_budget():
    case = random_fleet(1, smooth=True)
    exact = front(case, points=2)
    flags = {"method": Drifting, "evaluations": 400, "points": 5, "certify": True}
    plain, hybrid = front(case, **flags), front(case, **flags, start="exact", polish="final")
    assert (plain.status, hybrid.status) == ("feasible", "optimal")
    assert hybrid.objectives[[0, -1]] == pytest.approx(exact.objectives, rel=1e-3)
    assert [stage.name for stage in hybrid.points[0].stages] == ["start", "search", "polish", "certify"]
    assert 200 < hybrid.evaluations <= 400 and "spread" in hybrid.points[0].reported


def test_the_archive_stays_small_and_keeps_its_ends():
    class Flooding(FrontAlgorithm):
        def iterate(self, search):
            search.evaluate([[10, 90], [75, 25], *search.sample(3000)])
            assert 300 < len(search.archive) <= 1000 and not dominance(search.archive.objectives).any()
            members = search.evaluate([[90, 10], [50, 50], [70, 30], [85, 15]])
            assert members.ranks.tolist() == [2, 0, 0, 1]
            assert members.improve(search.evaluate([[72, 28]] * 4)).tolist() == [True, False, False, True]
            assert search.polish([90, 10]).candidates == pytest.approx(np.array([[75, 25]]), abs=1e-4)

    traced = front(pair(), method=Flooding, iterations=1, points=5)
    assert traced.objectives[[0, -1]] == pytest.approx(np.array([[1875, 175], [2720, 110]]), rel=1e-4)


def test_thinning_three_objectives_is_greedy():
    points = np.random.default_rng(0).dirichlet([1, 1, 1], 30)
    corner, kept = measures.default_reference_point(points), set(points.argmin(axis=0))
    while len(kept) < 8:
        kept.add(max(range(30), key=lambda index: dominated_volume(points[[*kept, index]], corner)))
    assert measures.thinned(points, 8) == sorted(kept)


def test_solve_refuses_a_front_algorithm():
    for method in (Drifting, "moead", "pymoo:NSGA3"):
        with pytest.raises(CeedkitError, match="works only with `ceedkit front`"):
            ceedkit.solve(pair(), method=method)
