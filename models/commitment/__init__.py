"""Commitment on the exact side: a MILP under the curves for HiGHS, and the same chain in the Pyomo model."""

from ...form import support

COMMITMENT = support(
    "valves, fuels, zones, losses, ramps, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows, totals, shared ramps, other columns, balances, area losses, "
    "stores, regions, notches, cross terms, switches, starts"
)
# What knots cannot make exact, so that HiGHS may leave a gap however long it has.
UNREFINED = {"losses", "cross terms"}
