"""Fits RViz's configuration to a scenario."""

from pathlib import Path

import numpy as np
import yaml

from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.scene import seen_corners

_PIXELS = np.array([1000, 800])  # of the window's view
_BELOW, _ABOVE = (1.5, 1.0), (1.5, 4.0)  # metres round the scene, with room for the caption
_CLOSEST = 70.0  # pixels a metre, at which the narrowest caption fits


def fitted_config(config: Path, scenario: Scenario) -> str:
    """Return the file with the whole scenario in view, and no display that would only warn."""
    document = yaml.safe_load(config.read_text(encoding="utf-8"))
    manager = document["Visualization Manager"]
    for display in manager["Displays"]:
        if display["Name"] == "Walls":
            display["Enabled"] = scenario.occupancy is not None
    points = np.vstack(
        [scenario.landmarks.shapes[:, :2], scenario.start[:2], seen_corners(scenario.occupancy)]
    )
    low, high = points.min(axis=0) - _BELOW, points.max(axis=0) + _ABOVE
    scale = min(float((_PIXELS / (high - low)).min()), _CLOSEST)
    x, y = ((low + high) / 2).tolist()
    manager["Views"]["Current"] |= {"Scale": scale, "X": x, "Y": y}
    return yaml.safe_dump(document, sort_keys=False)
