"""Where each term stands in a curve's row of numbers. Kernels may use these: their cache follows this file.

A row starts with the coefficients of 1, P, P^2 and P^3. Of the other amplitudes, only an exponential's
and a coupling may be negative.
"""

# amplitude |sin(frequency (P - origin))|. The objective keeps the frequency if a row has valves.
VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN = 4, 5, 6
# slope max(P - knot, 0)
HINGE_SLOPE, HINGE_KNOT = 7, 8
# -amplitude times the integral from 0 to P of exp(-(start + rate x)^shape) dx, which is convex
WIND_AMPLITUDE, WIND_SHAPE, WIND_START, WIND_RATE = 9, 10, 11, 12
# What a curve cannot tell alone; see `Form.amounts`. A heat H adds this times H times its unit's output,
# and a switch adds this times its start cost.
COUPLING = 13
# From here on come pairs: amplitude exp(rate P).
FIRST_EXP = 14
