"""The exact methods, and what each refuses. Importing this loads no solver."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from ..problem import (
    Clock,
    Floats,
    Outcome,
    Problem,
    UnsupportedError,
    catching_interrupts,
    explain_infeasibility,
    uncounted,
)
from ..problem.tolerances import DEFAULT_GAP
from .discovery import IpoptChoice
from .smooth.curves import relaxed_objective_curves

_IN_WORDS = {
    "valves": "valve points",
    "fuels": "several fuels",
    "zones": "prohibited zones",
    "losses": "losses",
    "ramps": "ramps between periods",
    "caps": "emission caps",
    "curved": "cubic or exponential curves",
    "concave": "curves that are not convex",
}
_IGNORABLE = ("losses", "ramps", "zones", "valves")


@dataclass(frozen=True)
class ExactMethod:
    """A method of the exact side. `solver` is "module:function" within `methods/`."""

    name: str
    description: str
    solver: str
    cannot_model: frozenset[str] = frozenset()

    def refusal(self, problem: Problem) -> str | None:
        """Why this method cannot take a problem, and which can; None if it can."""
        traits = _traits(problem)
        obstacles = [trait for trait in _IN_WORDS if trait in traits & self.cannot_model]
        if not obstacles:
            return None
        able = next(method.name for method in EXACT_METHODS.values() if not traits & method.cannot_model)
        cure = f"use --method {able} or --method auto"
        if set(obstacles) <= set(_IGNORABLE):
            cure += f", or leave them out with --ignore {','.join(obstacles)}"
        return f"{self.name} cannot model {' or '.join(_IN_WORDS[each] for each in obstacles)}; {cure}"

    def run(
        self,
        problem: Problem,
        clock: Clock,
        *,
        gap: float = DEFAULT_GAP,
        incumbent: Floats | None = None,
        ipopt: IpoptChoice = None,
    ) -> Outcome:
        """Solve until the gap closes or the clock expires. A feasible `incumbent` is never lost."""
        if refusal := self.refusal(problem):
            raise UnsupportedError(refusal)
        if reason := explain_infeasibility(problem):
            return Outcome(infeasible=True, message=reason)
        with uncounted():
            from .methods.findings import Findings
            from .smooth.settling import accepted

            module, function = self.solver.split(":")
            solve: Callable[..., None] = getattr(import_module(f".methods.{module}", __package__), function)
        findings = Findings(problem, gap, best=accepted(problem, incumbent))
        with catching_interrupts():
            with findings.until_out_of_time():
                solve(findings, clock, ipopt)
            return findings.outcome(clock)


def _traits(problem: Problem) -> set[str]:
    """The problem's features, and the shape of its objective's curves."""
    traits = set(problem.features)
    if "fuels" not in traits:
        curves = relaxed_objective_curves(problem)
        lower, upper = problem.reach.lower, problem.reach.upper
        if curves.powers[3].any() or any((size * rate).any() for size, rate in curves.exponentials):
            traits.add("curved")
        if ((curves.least_bend(lower, upper) < 0) & (lower < upper)).any():
            traits.add("concave")
    return traits


_DISCRETE = frozenset({"valves", "fuels", "zones"})

# A refusal names the first of these that can take the problem.
EXACT_METHODS = {
    method.name: method
    for method in (
        ExactMethod(
            "qp",
            "Convex quadratic costs without losses, with ramps, by HiGHS",
            "continuous:solve_qp",
            _DISCRETE | {"losses", "caps", "curved", "concave"},
        ),
        ExactMethod(
            "nlp",
            "Smooth curves with losses, ramps and caps, by Ipopt; proved optimal by its multipliers",
            "continuous:solve_nlp",
            _DISCRETE,
        ),
        ExactMethod(
            "miqp",
            "Zones and fuels as disjunctions, with losses, ramps and caps, by SCIP",
            "mixed:solve_mixed",
            frozenset({"valves"}),
        ),
        ExactMethod("minlp", "The whole problem, valve points included, by SCIP", "mixed:solve_mixed"),
        ExactMethod(
            "lambda-iteration",
            "The textbook baseline: equal incremental costs, with losses",
            "lambda_iteration:iterate_lambda",
            _DISCRETE | {"ramps", "caps", "concave"},
        ),
        ExactMethod(
            "piecewise-milp",
            "An adaptive piecewise-linear model of any lossless problem, by HiGHS",
            "piecewise:solve_piecewise",
            frozenset({"losses"}),
        ),
    )
}
