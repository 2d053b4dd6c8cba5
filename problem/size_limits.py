"""The largest cases that ceedkit accepts, all far above real use."""

MAX_UNITS = 100_000
MAX_PERIODS = 100_000
MAX_OUTPUTS = 2_000_000  # units x periods; and the same for areas, ties and stores
MAX_VALVE_POINTS = 100_000  # per unit
MAX_CORNERS = 100  # of a region
MAX_UNITS_WITH_AREA_LOSSES = 4_000  # as the system has one matrix B over them all
MAX_POLLUTANTS = 100
MAX_MAGNITUDE = 1e15
MAX_EXPONENT = 200.0  # of exp_rate x output

# Files. Each is checked before the work that it bounds.
MAX_FILE_BYTES = 128_000_000  # for a workbook, once unpacked
MAX_NESTING = 50  # of JSON lists and objects
MAX_JSON_VALUES = 10_000_000
MAX_JSON_GROUPS = 2_000_000  # lists and objects
MAX_CELLS = 5_000_000  # of a text table, a frame or a MATPOWER matrix
MAX_WORKBOOK_CELLS = 1_000_000  # fewer, as they are slower to read
MAX_UNIT_ROWS = 300_000  # of one table, in which a unit may take a row for each fuel
MAX_ROWS = 1_048_576  # of one sheet, as in Excel
