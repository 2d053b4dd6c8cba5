"""Lagrangian branch and bound on single periods. `docs/bounds.md` explains why its bounds are true."""

from ...form import support

BRANCH_AND_BOUND = support(
    "valves, fuels, zones, losses, off, cubic, exponential, concave, wind, "
    "hinge, linear rows, hinged rows, curved rows, "
    "other columns, balances, area losses, regions, notches, cross terms",
    relaxes="ramps, totals, shared ramps, stores",
)
