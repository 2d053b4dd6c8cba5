"""The largest cases that ceedkit accepts, all far above real use."""

MAX_UNITS = 100_000
MAX_PERIODS = 100_000
MAX_OUTPUTS = 2_000_000  # units x periods
MAX_VALVE_POINTS = 100_000  # per unit
MAX_POLLUTANTS = 100
MAX_MAGNITUDE = 1e15
MAX_EXPONENT = 200.0  # of exp_rate x output
