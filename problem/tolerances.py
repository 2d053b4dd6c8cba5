"""What feasible means. Compiled kernels may use these: their cache follows this file."""

FEASIBLE_MW = 1e-6
CAP_RELATIVE = 1e-9
# Two fuels both count as available this close to where they meet.
FUEL_EDGE_MW = 1e-6
# Sums such as p_initial + ramp can miss an edge that they reach on paper by this much.
ROUNDING_MW = 1e-9
# Two ways to sum one objective may differ by this share of it.
ROUNDING_RELATIVE = 1e-12
DEFAULT_GAP = 1e-6
