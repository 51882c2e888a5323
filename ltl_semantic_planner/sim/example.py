"""Where the packaged scenarios are."""

from pathlib import Path

EXAMPLE_SCENARIO = Path(__file__).parent.parent / "data" / "example.yaml"
FLAT_SCENARIO = EXAMPLE_SCENARIO.with_name("flat.yaml")
