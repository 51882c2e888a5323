"""Pictures of a scene and its plan. Nothing here touches pyplot, so any thread may draw."""

from ltl_semantic_planner.plot.layers import draw
from ltl_semantic_planner.plot.picture import FORMATS, check_destination, save_plot

__all__ = ["FORMATS", "check_destination", "draw", "save_plot"]
