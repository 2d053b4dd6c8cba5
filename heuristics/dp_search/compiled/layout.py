"""The arrays that the kernels share, and their random numbers.

A *measure* is a quantity that adds up over units and periods: the objective comes first, then each
total that has a *cap*. A *bound* is a constraint of the form that holds in each period. A *mover* is one
of the few units that a move may change, and a *row* is the movers' outputs in one period.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....kernels.compiler import kernel
from ....problem import Floats, Ints

MAX_MOVERS = 6
MAX_OPTIONS = 24
MAX_KNOTS = 4
MAX_OFFERS = 256  # above the most that `menus.py` makes

# The kinds of output that a mover is offered.
KINK, NEAR_KINK, RAMP_LIMIT, NEIGHBOUR, STEP, FOLLOW_ON = range(6)
KINDS = 6

RandomState = NDArray[np.uint64]


class Charges(NamedTuple):
    """What the search adds to the objective; the sum is a draft's *merit*, to be minimised."""

    imbalance: Floats  # per MW, by period
    overrun: Floats  # periods x bounds: the price of passing one, as a share of that of imbalance
    cap_price: Floats
    cap_width: Floats
    tilt: Floats  # per MW, periods x units; zero except during a kick


class Draft(NamedTuple):
    """Outputs that keep to limits, ramps and zones, with how far they miss all else."""

    outputs: Floats  # periods x units
    measures: Floats  # periods x measures
    surplus: Floats  # by period
    overruns: Floats  # periods x bounds: each sum minus its limit
    excess: Floats  # each total minus its cap


class MoveScope(NamedTuple):
    """Where moves are made: the periods from `first` to `last`, and the units of `team`."""

    first: int
    last: int
    team: Ints

    @property
    def periods(self) -> int:
        return self.last - self.first + 1


class Style(NamedTuple):
    """How to draw moves."""

    fewest_movers: int
    most_movers: int
    rows: float  # the candidate rows to list in a period, at most
    allowance: float  # how far a path may fall behind and still be followed
    least_step: float  # MW
    greatest_step: float
    fine_share: float  # of moves, that take only small steps
    noise: float


class Move(NamedTuple):
    """One move, which runs from period `start` up to but not including `end`, forwards or backwards."""

    start: int
    end: int
    direction: int
    movers: int
    room: int  # for options, on each mover's menu
    fine: bool
    mending: bool  # some period is out of balance, so rows need not be balanced


class Menu(NamedTuple):
    """One move's settings, and the outputs on offer to each mover in the period at hand."""

    movers: Ints
    reluctance: Floats  # by kind: when there are too many offers, those with the most are dropped
    leaning: Floats  # by mover: the reluctance added to a rise, and taken from a fall
    steps: Floats
    ramp_rise: Floats  # by mover, into the period, in the direction that the move runs through time
    ramp_fall: Floats
    onward: Floats  # movers x 4: the same two on to the next period, and their greatest in the move
    lower: Floats  # by mover
    upper: Floats
    sizes: Ints  # by mover: how many options it has
    outputs: Floats  # movers x options; the first is the present output
    regret: Floats  # movers x options; see `regrets.py`
    parents: Ints  # movers x options: a bit for each path, by rank, that can ramp to the option
    behind: Floats  # movers x paths: where those paths stand
    measures: Floats  # movers x options x measures
    delivered: Floats  # by mover: what one more MW adds to the surplus
    coupling: Floats  # movers x movers of the loss matrix
    ahead: Floats  # by mover: the present output in the next period, or NaN
    knots: Floats  # movers x knots: where its terms of the bounds turn, or NaN
    rounding: float  # MW by which a sum such as an output plus a ramp may be off


class Offers(NamedTuple):
    """The outputs proposed for one mover; those of lowest rank become its options."""

    outputs: Floats
    rank: Floats
    ramps: Floats  # 2 x units: up and down
    first_kink: Ints  # units + 1
    kinks: Floats  # rising: valve points, and the edges of zones, fuels and the unit's range


class Odometer(NamedTuple):
    """A combination of options, with running sums over the movers before each."""

    choice: Ints
    parents: Ints
    row: Floats
    shift: Floats
    hope: Floats  # the floor plus the regrets
    surplus: Floats
    changes: Floats  # (movers + 2) x measures; the last row adds the slack's and the imbalance


class Beam(NamedTuple):
    """The best paths so far, each a row and its parent. Layer 0 holds the row before the window.

    Slot 0 of every layer is the present row, so a move never makes the merit worse.
    """

    size: Ints  # by layer
    rejoining: Ints  # by layer: the best slot from which the next present row is in reach
    cutoff: Floats  # by layer: the merit that a new path must beat
    order: Ints  # layers x slots, best first
    parent: Ints
    merit: Floats
    surplus: Floats
    rows: Floats  # layers x slots x movers
    changes: Floats  # layers x slots x measures, summed along the path


class Landing(NamedTuple):
    """The bounds that are near in the period at hand, and room for landing on them."""

    size: Ints  # one number, like `owed`
    owed: Floats  # the present row's charge for them
    near: Ints
    rest: Floats  # by near bound: its overrun without the movers' terms
    price: Floats
    targets: Ints  # the near bounds to land on
    values: Floats  # from here on, the arguments of `least_change`: the balance, and then the targets
    slopes: Floats
    weights: Floats
    active: Ints
    change: Floats


class Workspace(NamedTuple):
    menu: Menu
    offers: Offers
    odometer: Odometer
    beam: Beam
    landing: Landing
    landed: Odometer  # only its row and its changes are used


@kernel
def uniform(state: RandomState) -> float:
    """The next number in [0, 1) of a 64-bit linear congruential generator with Knuth's constants."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53
