"""The columns that the MILP sees. Identical units are one column, with a count of how many run."""

from copy import copy

import numpy as np

from ...form import Form
from ...form.commitment import Commitment
from ...form.reductions import twin_groups
from ...problem import Bools, Floats, Ints, uncounted


class Fleet:
    """Arrays are by group, or periods x groups; `column` is each group's first in the form.

    Twins are counted only where any counts can be shared out again, so not under ramps, losses or regions.
    A group without a switch always runs, and its `chain` says so. Limits are the exact side's, and a
    dispatch of the side that was given is within `give` of one that keeps them.
    """

    def __init__(self, form: Form, *, counts_twins: bool = True) -> None:
        self.form, layout, columns = form, form.layout, form.exact_columns
        width, pieces = layout.switches.start, form.pieces
        tops = columns.limits[1] if any(row.rise_room is not None for row in form.rows) else columns.upper
        is_ramped = np.asarray((tops[1:] - columns.lower[:-1] > columns.ramp_up[1:]).any(axis=0))
        is_ramped |= (columns.upper[:-1] - columns.lower[1:] > columns.ramp_down[1:]).any(axis=0)
        is_alone = is_ramped | bool(len(form.losses.matrix)) | (not counts_twins)
        is_alone[layout.heaters] = True
        founder = np.where(is_alone, np.arange(layout.width), twin_groups(form))[:width]
        self.column, self.group, self.count = np.unique(founder, return_inverse=True, return_counts=True)
        self.is_ramped: Bools = is_ramped[self.column]
        self.shape = form.shape[0], len(self.column)

        switch = np.full(layout.width, -1)
        switch[layout.switched] = np.arange(len(layout.switched))
        self.switch: Ints = switch[self.column]
        self.chain = _chain_of(form, self.switch)
        self.lower, self.upper = columns.lower[:, self.column], columns.upper[:, self.column]
        outside = np.max([pieces.core_lower - pieces.lower, pieces.upper - pieces.core_upper])
        self.give = max(float(outside), form.off_give) * (1 + 1e-6) if form.slack else 0.0

    def exact(self) -> "Fleet":
        exact = copy(self)
        exact.form, exact.give = self.form.exact, 0.0
        return exact

    def counted(self, dispatch: Floats) -> tuple[Floats, Floats, Floats]:
        """How many of each group run, start and stop."""
        on = self.form.running(dispatch)[:, : len(self.group)]
        ran = np.vstack([self.chain.was_on[self.group], on[:-1]])
        order = np.argsort(self.group, kind="stable")
        changes = np.array([on, on & ~ran, ran & ~on], float)[:, :, order]
        sums = np.add.reduceat(changes, np.cumsum(self.count) - self.count, axis=2)
        return sums[0], sums[1], sums[2]

    def shared_out(self, running: Ints, starts: Ints, stops: Ints, brief: Ints) -> Bools:
        """Periods x columns: which members run, so that run and rest times hold and starts cost least.

        `brief` counts the starts of runs that are to last one period.
        """
        on: Bools = (running > 0)[:, self.group]
        for group in np.flatnonzero((self.count > 1) & (self.switch >= 0)).tolist():
            on[:, self.group == group] = self._members(
                group, *(each[:, group] for each in (starts, stops, brief))
            )
        return on

    def _members(self, group: int, starts: Ints, stops: Ints, brief: Ints) -> Bools:
        with uncounted():
            from scipy.optimize import linear_sum_assignment

        chain, count, periods = self.chain, int(self.count[group]), np.arange(self.shape[0])
        resting = [] if chain.was_on[group] else list(range(count))
        started, stopped = np.repeat(periods, starts), np.repeat(periods, stops)
        rests = started[:, None] - stopped
        after_stops = chain.start_costs[np.maximum(rests, 0), group]
        firsts = np.repeat(chain.first_start_costs[started, group][:, None], len(resting), axis=1)
        _, ended = linear_sum_assignment(
            np.hstack([firsts, np.where(rests >= chain.min_down[group], after_stops, np.inf)])
        )
        on, since = np.full((len(periods), count), chain.was_on[group]), np.full(count, -len(periods) - 1)
        for period in periods.tolist():
            ready = np.flatnonzero(on[period] & (period - since >= chain.min_up[group]))
            new, old = ready[since[ready] == period - 1], ready[since[ready] != period - 1]
            leaving = np.concatenate([new[: brief[period - 1]], old, new[brief[period - 1] :]])[
                : stops[period]
            ]
            resting += leaving.tolist()
            joining = [resting[rest] for rest in ended[started == period]]
            on[period:, leaving], on[period:, joining], since[joining] = False, True, period
        return on


def _chain_of(form: Form, switch: Ints) -> Commitment:
    chain = form.exact_commitment
    assert chain is not None
    always = {"was_on": True, "must_run": True, "must_rest": False, "min_up": 1, "min_down": 1}
    always_on = always | {
        "start_max": np.inf,
        "stop_max": np.inf,
        "start_costs": 0.0,
        "first_start_costs": 0.0,
    }
    return Commitment(
        **{
            name: np.where(switch < 0, fill, getattr(chain, name)[..., switch])
            for name, fill in always_on.items()
        }
    )
