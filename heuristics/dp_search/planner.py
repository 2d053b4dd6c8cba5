"""The operations on one schedule: make it, move it, and splice another into it."""

from collections.abc import Iterator

import numpy as np

from ...problem import Bools, Floats, Problem
from ...problem.tolerances import CAP_RELATIVE, ROUNDING_MW
from .compiled.layout import Charges, Region, Schedule, Style
from .compiled.moves import BALANCED_MW, make_moves
from .compiled.schedules import score_rows, settle
from .parameters import DpParameters
from .pricing import Pricing
from .scales import find_scales
from .tables import make_tables, make_workspace
from .tally import Tally

LONGEST_WINDOW = 1000
_MENDING_WINDOW = 48
# One call of the kernel lists about this many rows, so that the clock is seen every few milliseconds.
_ROWS_PER_CALL = 400_000


def copied(schedule: Schedule) -> Schedule:
    return Schedule(*(part.copy() for part in schedule))


def is_balanced(schedule: Schedule) -> bool:
    return bool(np.abs(schedule.surplus).max() <= BALANCED_MW)


class Planner:
    """Every schedule that it scores is counted in the tally, and offered to it if feasible."""

    def __init__(
        self, problem: Problem, parameters: DpParameters, tally: Tally, generator: np.random.Generator
    ) -> None:
        self.generator, self.periods = generator, problem.case.periods
        self._tally, self._parameters = tally, parameters
        self._tables = make_tables(problem)
        self.scales = find_scales(self._tables)
        self.pricing = Pricing(self._tables, self.scales)
        window = min(problem.case.periods, LONGEST_WINDOW)
        self._workspace = make_workspace(window, parameters.paths, 1 + len(problem.caps))
        self._random_state = generator.integers(2**63, size=1, dtype=np.uint64)
        self._highest = self._tables.limits.upper.copy()
        settle(self._tables.limits, self._highest, -1.0)

    def style(self, heat: float = 0.0) -> Style:
        """The usual moves, with noise of `heat` times what a long step typically costs."""
        width, parameters = self.scales.width, self._parameters
        long_step = 0.25 * width * self.pricing.slope
        return Style(
            fewest_movers=min(3, parameters.movers),
            most_movers=parameters.movers,
            rows=float(parameters.rows),
            allowance=0.35 * long_step,
            least_step=1e-3 * width,
            greatest_step=0.2 * width,
            fine_share=0.15,
            noise=heat * long_step,
        )

    def fine_style(self, share: float) -> Style:
        """Moves by small steps, of at most `share` of a typical unit's range."""
        step = float(share * self.scales.width)
        return self.style()._replace(
            fewest_movers=2,
            most_movers=min(4, self._parameters.movers),
            rows=100.0,
            least_step=0.01 * step,
            greatest_step=step,
            fine_share=0.9,
        )

    def random_outputs(self) -> Floats:
        """Outputs that roughly meet the demand, with each unit running high or low all day."""
        lower, upper = self._tables.limits.lower, self._highest
        room = upper - lower
        wanted = self._tables.balance.demand - lower.sum(axis=1)
        share = np.clip(wanted / np.maximum(room.sum(axis=1), ROUNDING_MW), 0.0, 1.0)[:, None]
        leaning = self.generator.uniform(-1.0, 1.0, lower.shape[1])
        return lower + room * (share + 2 * share * (1 - share) * (leaning - np.mean(leaning)))

    def schedule(self, outputs: Floats) -> Schedule:
        """A new schedule near `outputs` that keeps to limits, ramps and zones."""
        limits, caps = self._tables.limits, self._tables.caps
        periods = len(outputs)
        self._tally.rows_left(periods)
        outputs = np.maximum(np.minimum(outputs, self._highest), limits.lower)
        settle(limits, outputs, 1.0)
        schedule = Schedule(
            outputs, np.zeros((periods, 1 + len(caps))), np.zeros(periods), np.zeros(len(caps))
        )
        score_rows(self._tables.curves, self._tables.balance, schedule, 0, periods - 1)
        self._tally.rows += periods
        self._take_stock(schedule)
        return schedule

    def move(
        self,
        schedule: Schedule,
        region: Region,
        style: Style,
        moves: int,
        *,
        charges: Charges | None = None,
        leaders: int | None = None,
    ) -> float:
        """Make random moves, each with one of the team's first `leaders`; return the merit gained."""
        curves, limits, balance, _ = self._tables
        at_once = max(int(_ROWS_PER_CALL / (region.periods * max(style.rows, 100.0))), 1)
        gained = 0.0
        for done in range(0, moves, at_once):
            budget = self._tally.rows_left(region.periods + 1)
            scored, gain = make_moves(
                curves, limits, balance, charges or self.pricing.charges, schedule, self._workspace, style,
                region, leaders or len(region.team),
                min(at_once, moves - done), budget, self._random_state,
            )  # fmt: skip
            self._tally.rows += scored
            gained += gain
            self._take_stock(schedule)
        return gained

    def sweep(self, schedule: Schedule, style: Style, charges: Charges | None = None) -> float:
        """Make about one move for each unit over the whole horizon; return the merit gained."""
        moves = round(max(len(self.scales.movable), 8) * (1 + 4 / self.periods))
        regions = self._cover(LONGEST_WINDOW)
        return sum(self.move(schedule, region, style, moves, charges=charges) for region in regions)

    def mend(self, schedule: Schedule) -> None:
        """Balance a schedule by moves of two units where it needs them, for as long as they help."""
        style = self.style()._replace(fewest_movers=2, most_movers=2, rows=12.0, fine_share=0.0)
        for region in self._cover(_MENDING_WINDOW):
            surplus, before = schedule.surplus[region.first : region.last + 1], np.inf
            while BALANCED_MW < (missed := np.abs(surplus).sum()) < 0.9 * before:
                self.move(schedule, region, style, max(len(region.team), 16))
                before = missed

    def _cover(self, length: int) -> Iterator[Region]:
        """Overlapping regions of the whole fleet, each of at most `length` periods."""
        overlap = length // 4
        for first in range(0, max(self.periods - overlap, 1), length - overlap):
            yield Region(first, min(first + length, self.periods) - 1, self.scales.movable)

    def splice(self, schedule: Schedule, donor: Schedule) -> float:
        """Take over those runs of periods in which `donor` is better; return the merit gained.

        The day is cut wherever the ramps allow a change from either schedule to the other, so the
        runs can be chosen independently but for the caps.
        """
        pricing = self.pricing
        cuts = self._can_ramp(schedule.outputs, donor.outputs) & self._can_ramp(
            donor.outputs, schedule.outputs
        )
        starts = np.flatnonzero(np.append(True, cuts))
        gains = np.add.reduceat(pricing.by_period(schedule) - pricing.by_period(donor), starts)
        emitted = np.add.reduceat(donor.measures[:, 1:] - schedule.measures[:, 1:], starts)
        taken = gains > emitted @ pricing.charges.cap_price
        before = pricing.for_caps(schedule.excess)

        def gain_of(runs: Bools) -> float:
            return gains @ runs + before - pricing.for_caps(schedule.excess + runs @ emitted)

        if len(schedule.excess):
            taken = max((taken, np.zeros_like(taken), np.ones_like(taken)), key=gain_of)
            for run in np.flatnonzero(emitted.any(axis=1)):
                flipped = taken.copy()
                flipped[run] = not taken[run]
                taken = max((taken, flipped), key=gain_of)
        gain = float(gain_of(taken))
        periods = np.repeat(taken, np.diff(starts, append=len(schedule.outputs)))
        for ours, theirs in zip(schedule[:3], donor[:3], strict=True):
            ours[periods] = theirs[periods]
        self._take_stock(schedule)
        return gain

    def _can_ramp(self, before: Floats, after: Floats) -> Bools:
        limits, rise = self._tables.limits, after[1:] - before[:-1]
        allowed = (rise <= limits.ramp_up + ROUNDING_MW) & (-rise <= limits.ramp_down + ROUNDING_MW)
        return np.logical_and.reduce(allowed, axis=1)

    def _take_stock(self, schedule: Schedule) -> None:
        totals, caps = schedule.measures.sum(axis=0), self._tables.caps
        schedule.excess[:] = totals[1:] - caps
        if totals[0] < self._tally.objective and self.is_feasible(schedule):
            self._tally.offer(schedule.outputs, float(totals[0]))

    def is_feasible(self, schedule: Schedule) -> bool:
        allowed = 0.5 * CAP_RELATIVE * np.abs(self._tables.caps)
        return is_balanced(schedule) and bool((schedule.excess <= allowed).all())
