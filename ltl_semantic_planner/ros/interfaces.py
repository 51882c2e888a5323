"""The project's own message types, with advice where they have not been built."""

try:
    from ltl_semantic_planner_msgs.action import ExecuteTask
    from ltl_semantic_planner_msgs.msg import Detection as DetectionMsg
    from ltl_semantic_planner_msgs.msg import DetectionArray as DetectionArrayMsg
    from ltl_semantic_planner_msgs.msg import Landmark as LandmarkMsg
    from ltl_semantic_planner_msgs.msg import LandmarkMap as LandmarkMapMsg
    from ltl_semantic_planner_msgs.msg import Object as ObjectMsg
    from ltl_semantic_planner_msgs.msg import ObjectMap as ObjectMapMsg
    from ltl_semantic_planner_msgs.msg import SpeedLimits as SpeedLimitsMsg
    from ltl_semantic_planner_msgs.msg import TaskStatus
    from ltl_semantic_planner_msgs.msg import Visit as VisitMsg
    from ltl_semantic_planner_msgs.srv import SetTask
except ImportError as error:
    raise ImportError(
        "the package ltl_semantic_planner_msgs is missing. colcon does not look inside a package "
        "for another one: run `colcon build --base-paths src src/ltl_semantic_planner/interfaces`, "
        "then source install/setup.bash"
    ) from error

__all__ = [
    "DetectionArrayMsg",
    "DetectionMsg",
    "ExecuteTask",
    "LandmarkMapMsg",
    "LandmarkMsg",
    "ObjectMapMsg",
    "ObjectMsg",
    "SetTask",
    "SpeedLimitsMsg",
    "TaskStatus",
    "VisitMsg",
]
