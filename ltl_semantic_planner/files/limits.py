"""The sizes past which a file is refused. docs/files.md lists them for users."""

YAML_BYTES = 32 << 20
YAML_NESTING = 32
YAML_VALUES = 3_000_000  # with every alias written out
TABLE_BYTES = 256 << 20  # the fuser writes up to 2 kB for each landmark
TABLE_LINES = 2_000_000  # a spreadsheet may save all its empty rows
TABLE_TITLE_LINES = 100
TABLE_COLUMNS = 1_000
IMAGE_BYTES = 256 << 20
PRIMITIVE_BYTES = 16 << 20
PRIMITIVE_POSES = 500_000  # in all, after long steps are cut to one cell
PLAN_BYTES = 64 << 20
SCENE_GRAPH_BYTES = 256 << 20
