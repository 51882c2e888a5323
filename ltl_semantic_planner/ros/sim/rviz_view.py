"""Fits RViz's configuration to a scenario."""

from pathlib import Path

import numpy as np
import yaml

from ltl_semantic_planner.files.scenario import Scenario

_PIXELS = np.array([1050, 640])  # of the window's view, less room for the caption
_BORDER = 1.5  # metres
_CAPTION = 60  # pixels by which the scene is moved down


def fitted_config(config: Path, scenario: Scenario) -> str:
    """Return the file with the whole scenario in view, and no display that would only warn."""
    document = yaml.safe_load(config.read_text(encoding="utf-8"))
    manager = document["Visualization Manager"]
    for display in manager["Displays"]:
        if display["Name"] == "Walls":
            display["Enabled"] = scenario.occupancy is not None
    points = np.vstack([scenario.landmarks.shapes[:, :2], scenario.start[:2]])
    low, high = points.min(axis=0) - _BORDER, points.max(axis=0) + _BORDER
    scale, (x, y) = min(float((_PIXELS / (high - low)).min()), 100.0), ((low + high) / 2).tolist()
    manager["Views"]["Current"] |= {"Scale": scale, "X": x, "Y": y + _CAPTION / scale}
    return yaml.safe_dump(document, sort_keys=False)
