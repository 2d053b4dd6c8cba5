import json
import signal
import time

import numpy as np
import pytest

from ceedkit.problem import (
    Case,
    Clock,
    InternalError,
    Outcome,
    Result,
    catching_interrupts,
    make_problem,
    make_result,
    uncounted,
)

CASE = Case(units=[{"p_min": 0, "p_max": 100, "cost": {"linear": 2}}], demand=50)
RIGHT, WRONG = np.array([[50.0]]), np.array([[49.0]])


def judged(case=CASE, **outcome):
    return make_result(make_problem(case), Outcome(**outcome), method="test", seconds=0.0)


@pytest.mark.parametrize(
    ("outcome", "status", "gap"),
    [
        ({"dispatch": RIGHT, "lower_bound": 100 + 1e-12}, "optimal", 0),
        ({"dispatch": RIGHT, "lower_bound": 99.0}, "feasible", 0.01),
        ({"dispatch": RIGHT, "lower_bound": -np.inf}, "feasible", None),
        ({"dispatch": WRONG, "lower_bound": 98.0}, "unknown", None),
        ({"dispatch": RIGHT * np.nan}, "unknown", None),
        ({"infeasible": True, "message": "why"}, "infeasible", None),
    ],
)
def test_the_status_follows_from_the_checker_and_the_bound(outcome, status, gap):
    result = judged(**outcome)
    assert (result.status, result.gap) == (status, gap)
    assert (result.dispatch is None) == (result.objective is None) == (gap is None and status != "feasible")
    assert Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result


@pytest.mark.parametrize("promise", [{"lower_bound": 100 + 1e-8}, {"infeasible": True}])
def test_a_broken_promise_is_our_bug(promise):
    with pytest.raises(InternalError):
        judged(dispatch=RIGHT, **promise)


def test_reconstructed_numbers_are_mentioned():
    assert (
        "reconstructed numbers (cost)" in judged(CASE.replace(reconstructed=["cost"]), dispatch=RIGHT).message
    )


def test_uncounted_time_is_off_the_clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    clock = Clock(10)
    now[0] += 2
    with uncounted(), uncounted():
        now[0] += 100
    assert (clock.elapsed, clock.share(0.5).limit) == pytest.approx((2, 4))


def test_a_first_interrupt_expires_the_clocks_and_a_second_raises():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    clock = Clock()
    with catching_interrupts():
        signal.raise_signal(signal.SIGINT)
        assert (clock.expired, clock.stop_reason) == (True, "interrupt")
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert not clock.expired
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
