"""Where the packaged scenario is."""

from pathlib import Path

EXAMPLE_SCENARIO = Path(__file__).parent.parent / "data" / "example.yaml"
