"""What comes of a solver's point and multipliers: a checked dispatch, and a bound."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...form import Form, traits
from ...form.infeasibility import unmeetable
from ...problem import Budget, Clock, Floats, Incumbent
from ..sides import Sides, has_sides, sides_at
from .duality import Multipliers, add_dual_bound, refute
from .snapping import snapped

_MOST_CROSSINGS = 12
_NEGLIGIBLE = 1e-10  # of the objective


@dataclass(frozen=True)
class LocalSolution:
    """Where a solver ended (`raw`, feasible or not), and the checked `dispatch` made of that, if any."""

    raw: Floats | None = None
    multipliers: Multipliers | None = None
    converged: bool = False
    dispatch: Floats | None = None
    objective: float = np.inf

    def offer_to(self, best: Incumbent, *, is_relaxed: bool = False) -> None:
        if self.dispatch is not None:
            best.take(self.dispatch, self.objective, is_local_optimum=self.converged and not is_relaxed)

    def judged(self, form: Form, lower: Floats, upper: Floats, budget: Budget) -> "LocalSolution":
        """With the dispatch that the checker accepts within these limits: snapped, or else as it is."""
        assert self.raw is not None
        edges = np.clip([lower, upper], form.exact.lower, form.exact.upper)
        for dispatch in (snapped(form, self.raw, *edges), np.clip(self.raw, lower, upper)):
            budget.spent += 1
            if (objective := form.judge(dispatch)) is not None:
                return replace(self, dispatch=dispatch, objective=objective)
        return self


def on_sides(
    form: Form,
    relaxed: LocalSolution,
    solve: Callable[[Sides, Floats], LocalSolution],
    starts: Iterable[Floats] = (),
) -> LocalSolution:
    """Where a solution spills energy or lies in a notch, the best on the sides nearest to it or to a start.

    Whatever then ends between two sides crosses over, for as long as that pays.
    """
    if relaxed.dispatch is not None or relaxed.raw is None or not (relaxed.converged and has_sides(form)):
        return relaxed
    best, sides = relaxed, None
    for start in (relaxed.raw, *starts):
        if (found := solve(own := sides_at(form, start), start)).objective < best.objective:
            best, sides = found, own
    for _ in range(_MOST_CROSSINGS):
        if best.dispatch is None or sides is None:
            break
        others = sides_at(form, best.dispatch, unlike=sides)
        if all(map(np.array_equal, sides, others)):
            break
        found = solve(others, best.dispatch)
        if not found.objective < best.objective - _NEGLIGIBLE * abs(best.objective):
            break
        best, sides = found, others
    return best


def add_relaxed(
    form: Form, best: Incumbent, found: LocalSolution, clock: Clock, solver: str = "Ipopt"
) -> None:
    """Keep the point of a solve on the relaxed form, and whatever its multipliers prove."""
    found.offer_to(best, is_relaxed=bool(traits(form).keys() & {"valves", "fuels"}))
    point, multipliers = found.raw, found.multipliers
    if point is None or multipliers is None:
        return
    missed, proof = refute(form, point, multipliers, clock) if best.dispatch is None else (0.0, None)
    if missed > 0:
        best.add_disproof(f"{unmeetable(form)}, as {solver}'s multipliers prove", proof=proof)
    elif found.converged or found.dispatch is not None:
        add_dual_bound(form, best, point, multipliers, clock)
