"""The stated limits on input. They lie well above real use, and are checked before anything is allocated."""

MEGABYTE = 1_000_000

CASE_BYTES = 1 * MEGABYTE
SIGNAL_BYTES = 100 * MEGABYTE
MESH_BYTES = 200 * MEGABYTE
PICTURE_BYTES = 10 * MEGABYTE

STEPS = 5_000_000  # control intervals in a run
CELLS = 1_000_000
CELLS_IN_A_ROW = 10_000  # across or along
INLINE_POINTS = 10_000  # of a waveform or a profile written in the case file
SIGNAL_LINES = 2_000_000
SIGNAL_COLUMNS = 16_384  # as many as a spreadsheet has
PULSES = 100_000  # of a train, or slots of a nozzle
NOZZLES = 4096
PATTERN = 500_000  # slots of all nozzles together
LEVELS = 9  # as many as there are digits
COPIES = 1_000_000  # of a nozzle on a manifold
PLUGINS = 100  # objectives, or observers
KEYS = 5_000  # in a case file
NESTING = 20  # tables and lists within each other

# Times typed in decimals that should be equal can differ by rounding. Comparisons allow this share.
ROUNDING = 1e-9

# Outside these, products of a few inputs overflow or vanish.
LARGEST = 1e40
SMALLEST = 1e-40
NAMED_PULSES = 100
