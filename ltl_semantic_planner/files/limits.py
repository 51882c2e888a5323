"""The sizes past which a file is refused. docs/files.md lists them for users."""

YAML_BYTES = 32 << 20
YAML_NESTING = 32
YAML_VALUES = 3_000_000  # with every alias written out
TABLE_BYTES = 64 << 20
TABLE_TITLE_LINES = 100
TABLE_COLUMNS = 1_000
IMAGE_BYTES = 256 << 20
PRIMITIVE_BYTES = 16 << 20
PLAN_BYTES = 64 << 20
