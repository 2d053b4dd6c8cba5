"""Ways out of a local optimum. Each shakes a copy of a schedule in one region and lets it settle."""

from collections.abc import Sequence

import numpy as np

from ...problem import Floats
from ...problem.tolerances import ROUNDING_MW
from .compiled.layout import Region, Schedule
from .planner import LONGEST_WINDOW, Planner, copied

_TEAM_SIZE = 12
_USUAL_WINDOW = 96
_HEAT = 0.2
_TILT = 0.3  # of the typical difference between slopes


def kicked(planner: Planner, schedule: Schedule, donors: Sequence[Schedule]) -> Schedule:
    """A new local optimum near `schedule`. Parts of the `donors` may be grafted onto it."""
    generator = planner.generator
    region = _random_region(planner)
    if donors and generator.random() < 0.5:
        return _grafted(planner, schedule, region, donors[int(generator.integers(len(donors)))].outputs)
    kick = _KICKS[generator.integers(len(_KICKS))]
    return kick(planner, schedule, region)


def _random_region(planner: Planner) -> Region:
    generator, periods = planner.generator, planner.periods
    longest = min(periods, LONGEST_WINDOW // 2 if generator.random() < 0.1 else _USUAL_WINDOW)
    length = round(3 * (longest / 3) ** generator.random())
    first = int(generator.integers(periods)) - length // 2
    team = generator.permutation(planner.scales.movable)[:_TEAM_SIZE]
    return Region(max(first, 0), min(first + length, periods - 1), team)


def _widened(planner: Planner, region: Region) -> Region:
    """The region with room for ramping into it and out of it."""
    margin = 2 + region.periods // 8
    first = max(region.first - margin, 0)
    return Region(
        first, min(region.last + margin, planner.periods - 1, first + LONGEST_WINDOW - 1), region.team
    )


def _moves_for(region: Region) -> int:
    """Short regions get more moves, as those cost less."""
    return len(region.team) * max(round(30 / (region.periods + 2)), 3)


def _settled(planner: Planner, trial: Schedule, region: Region) -> Schedule:
    planner.move(trial, region, planner.style(), _moves_for(region))
    return trial


def _left_alone(planner: Planner, schedule: Schedule, region: Region) -> Schedule:
    """Moves are random, so more of them may be all that it takes."""
    return _settled(planner, copied(schedule), _widened(planner, region))


def _heated(planner: Planner, schedule: Schedule, region: Region) -> Schedule:
    """Reward changes at random, less and less."""
    trial, region = copied(schedule), _widened(planner, region)
    heat = _HEAT * 3 ** planner.generator.uniform(-1.0, 0.5)
    for share in (1.0, 0.5, 0.25):
        planner.move(trial, region, planner.style(share * heat), _moves_for(region) // 3)
    return _settled(planner, trial, region)


def _tilted(planner: Planner, schedule: Schedule, region: Region) -> Schedule:
    """Make one or two units dearer or cheaper for a while."""
    generator, trial, wider = planner.generator, copied(schedule), _widened(planner, region)
    units = region.team[: generator.integers(1, 3)]
    size = _TILT * planner.pricing.slope * 3 ** generator.uniform(-1.0, 1.0)
    tilt = planner.pricing.charges.tilt[region.first : region.last + 1]
    tilt[:, units] = size * generator.choice([-1, 1], len(units))
    planner.move(trial, wider, planner.style(), _moves_for(wider) // 3, leaders=len(units))
    tilt[:] = 0.0
    return _settled(planner, trial, wider)


def _scrambled(planner: Planner, schedule: Schedule, region: Region) -> Schedule:
    """Put up to three units somewhere else, whatever that does to the balance."""
    units = int(planner.generator.integers(1, 4))
    return _grafted(planner, schedule, region, planner.random_outputs(), units)


def _grafted(
    planner: Planner, schedule: Schedule, region: Region, source: Floats, units: int | None = None
) -> Schedule:
    """Take the outputs of the team, or of its first `units`, from `source`, and mend the joins."""
    outputs, patch = schedule.outputs.copy(), np.s_[region.first : region.last + 1, region.team[:units]]
    outputs[patch] = source[patch]
    trial = planner.schedule(outputs)
    changed = np.flatnonzero((np.abs(trial.outputs - schedule.outputs) > ROUNDING_MW).any(axis=1))
    if len(changed):
        region = Region(int(changed[0]), int(changed[-1]), region.team)
    return _settled(planner, trial, _widened(planner, region))


_KICKS = (_left_alone, _heated, _tilted, _scrambled)
