"""Temporal-logic planning in probabilistic semantic maps. Only these names are public."""

from ltl_semantic_planner.costs.cost import Cost
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.files.occupancy import load_mask
from ltl_semantic_planner.files.primitives import load_primitives
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.files.scene_graph import SceneGraph, load_scene_graph
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.planner import Planner
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.verify import Verification
from ltl_semantic_planner.world.ellipse import covariance_from_gtsam
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap

__all__ = [
    "Cost",
    "FilterMask",
    "InputError",
    "Landmark",
    "LandmarkMap",
    "OccupancyMap",
    "Plan",
    "Planner",
    "Scenario",
    "SceneGraph",
    "Status",
    "Task",
    "TaskError",
    "Verification",
    "covariance_from_gtsam",
    "load_mask",
    "load_primitives",
    "load_scenario",
    "load_scene_graph",
]
