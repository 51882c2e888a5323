"""The sizes past which input is refused. docs/limits.md lists them for users."""

TASK_CHARACTERS = 10_000
TASK_NESTING = 128
TASK_OPERATORS = 2_000
PROPOSITIONS = 62  # one bit each in a signed 64-bit letter
COUNT = 32
GOALS = 500
AUTOMATON_STATES = 65_536
AUTOMATON_TRANSITIONS = 200_000
TRANSLATION_BYTES = 2 << 30
TRANSLATION_SECONDS = 10  # of processor time, for one part of a task
LANDMARKS = 100_000
COORDINATE = 1e8  # metres; UTM coordinates fit
REGION_VERTICES = 1_000
ZONES = 1_000  # regions with a cost, a speed limit or a direction
ZONE_COST = 1_000
SLOWEST_SPEED = 0.01  # m/s
OCCUPANCY_CELLS = 100_000_000
LATTICE_CELLS = 64_000_000
LATTICE_SIDE = 1_000_000
PRIMITIVES = 5_000
PRIMITIVE_CELLS = 1_000  # how far one primitive may reach
SEARCH_BYTES = 1_500_000_000
RESOLUTIONS = (0.005, 100.0)  # metres
PAPER_RESOLUTIONS = (0.1, 1.0)
SAMPLES = 1_000_000
JUDGED_POINTS = 1_000_000
