"""The dispatches and bounds that audits share, each bought only when a verdict needs it."""

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...form import compile_form
from ...hybrid import solve_problem
from ...hybrid.certificates import Certificate, CertificateFiles
from ...hybrid.options import Options
from ...hybrid.solving import solve_recorded
from ...problem import (
    Case,
    Clock,
    Floats,
    Problem,
    Result,
    UnsupportedError,
    checked,
    families,
    relative_gap,
    warn,
)

# A first try: enough to prove most one-period problems, and to find a fair dispatch for a day.
_FIRST_SECONDS = 1.0
_LEAST_SECONDS = 0.05
# The shares of the time left that further tries at one claim may take.
_LATER_SHARES = (0.3, 0.5)
_WITNESSES_KEPT = 40


class Proof(NamedTuple):
    """Whether a value is below every feasible dispatch's. `bound` is infinite if there is none at all."""

    bound: float | None
    rules_out: bool = False
    settled: bool = True


class Evidence:
    """A feasible dispatch at or below a value clears it; only a bound above the value rules it out."""

    def __init__(self, clock: Clock, options: Options, *, is_recorded: bool = False) -> None:
        self._clock, self._options, self._is_recorded = clock, options, is_recorded
        self.files: CertificateFiles | None = None  # given once the verdicts are final
        self._certificates: dict[Hashable, Certificate] = {}
        self._is_finished = False
        self._results: dict[Hashable, Result] = {}
        self._witnesses: dict[Case, deque[Floats]] = defaultdict(lambda: deque(maxlen=_WITNESSES_KEPT))

    def add_witness(self, problem: Problem, dispatch: Floats) -> None:
        self._witnesses[problem.case].append(dispatch)

    def best_witness(self, goal: Problem) -> tuple[float, Floats | None]:
        """The least objective among the known dispatches that are feasible for `goal`, and its dispatch."""
        known = self.result(goal)
        candidates = [*self._witnesses[goal.case], None if known is None else known.joined]
        scored = [(found.objective, each) for each in candidates if (found := checked(goal, each))]
        return min(scored, key=lambda pair: pair[0], default=(math.inf, None))

    def result(self, goal: Problem) -> Result | None:
        return self._results.get(_key(goal))

    def certify(self, goal: Problem, value: float = -math.inf) -> str | None:
        """The file with the certificate of the bound on `goal`, if one is wanted and rules out `value`."""
        certificate = self._certificates.get(_key(goal))
        if self.files is None or certificate is None:
            return None
        if certificate.bound <= value:
            warn("a claim is impossible only on a solver's word, so it has no certificate; allow more time")
            return None
        return self.files.save(certificate)

    def try_each(self, problems: Sequence[Problem]) -> list[Problem]:
        """Give each distinct problem a first try, and return those that it leaves open."""
        distinct = list({_key(problem): problem for problem in problems}.values())
        for done, problem in enumerate(distinct):
            self._clock.report("optima", done=done / len(distinct))
            # Most first tries end at once, so each may ask for more than an even share.
            share = max(0.5 / (len(distinct) - done), 0.05)
            self._solve(problem, min(_FIRST_SECONDS, share * self._clock.remaining), self._options.gap)
        return [problem for problem in distinct if not _is_proved(self.result(problem))]

    def finish(self, problems: Sequence[Problem], at_most: float) -> None:
        """Share the time left among these problems. Nothing is solved after that."""
        for done, problem in enumerate(problems):
            self._clock.report("bounds", done=done / len(problems))
            seconds = self._clock.remaining / (len(problems) - done)
            if seconds > _FIRST_SECONDS and not _is_proved(self.result(problem)):
                self._solve(problem, min(seconds, at_most), self._options.gap)
        self._is_finished = True

    def test(self, goal: Problem, value: float) -> Proof:
        """Work on `goal` until `value` is cleared or ruled out, or the time for it is gone."""
        shares: list[float | None] = [*([] if self.result(goal) else [None]), *_LATER_SHARES]
        while True:
            reached, _ = self.best_witness(goal)
            bound = self._bound(goal)
            if reached <= value:
                return Proof(bound)
            # A dispatch that uses the checker's tolerances may beat a bound by what they are worth.
            if bound is not None and bound > value and bound > value + compile_form(goal).tolerance_cost:
                return Proof(bound, rules_out=True)
            if not shares or self._is_finished or self._clock.expired:
                return Proof(bound, settled=False)
            if (share := shares.pop(0)) is None:
                self._solve(goal, min(_FIRST_SECONDS, self._clock.remaining), self._options.gap)
            else:
                # The bound need not meet the best dispatch; it need only pass the value.
                gap = 0.8 * relative_gap(reached, value) if math.isfinite(reached) else self._options.gap
                self._solve(goal, share * self._clock.remaining, gap)

    def _bound(self, goal: Problem) -> float | None:
        known = self.result(goal)
        return None if known is None else math.inf if known.status == "infeasible" else known.lower_bound

    def _solve(self, goal: Problem, seconds: float, gap: float) -> None:
        if self._clock.interrupted or goal.extra_cost:  # with which there is no bound
            return
        _, start = self.best_witness(goal)
        options = replace(self._options, time_limit=max(seconds, _LEAST_SECONDS), gap=gap, start=start)
        if self._is_recorded:
            result, certificate = solve_recorded(goal, options)
            earlier = self._certificates.get(_key(goal), certificate)
            self._certificates[_key(goal)] = max(certificate, earlier, key=lambda each: each.bound)
        else:
            try:
                result = solve_problem(goal, options)
            except UnsupportedError:  # the arithmetic stands without a bound
                return
        if result.joined is not None:
            self.add_witness(goal, result.joined)
        self._results[_key(goal)] = self._merged(result, self.result(goal))

    def _merged(self, result: Result, earlier: Result | None) -> Result:
        """A result with the better of two bounds, judged by the audit's own gap."""
        bounds = [each.lower_bound for each in (result, earlier) if each and each.lower_bound is not None]
        if result.objective is None or not bounds:
            return result
        bound = min(max(bounds), result.objective)
        gap = relative_gap(result.objective, bound)
        status = "optimal" if gap <= self._options.gap else "feasible"
        message = result.message if (status, bound) == (result.status, result.lower_bound) else status.title()
        return replace(result, lower_bound=bound, gap=gap, status=status, message=message)


def _key(goal: Problem) -> Hashable:
    flags = tuple(families.flags_set(goal).items())
    return goal.case, goal.weights, goal.penalty_factor if goal.weights[1] else None, flags


def _is_proved(result: Result | None) -> bool:
    return result is not None and result.status in ("optimal", "infeasible")
