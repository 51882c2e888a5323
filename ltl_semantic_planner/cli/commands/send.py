"""`ltl-plan send`."""

import argparse
import importlib.util

from ltl_semantic_planner.errors import InputError

_NEEDS = {
    "rclpy": "ROS 2: source its setup file",
    "ltl_semantic_planner_msgs": (
        "the package ltl_semantic_planner_msgs: build interfaces/ with colcon and source the "
        "workspace"
    ),
}


def require_ros(command: str) -> None:
    """Raise `InputError` unless ROS 2 and this package's messages can be found."""
    for module, remedy in _NEEDS.items():
        if importlib.util.find_spec(module) is None:
            otherwise = f"run scripts/in-env ltl-plan {command} in the checkout"
            raise InputError(f"{command} needs {remedy}, or {otherwise}")


def run(arguments: argparse.Namespace) -> int:
    """Give the task to the node, and return the exit status of its answer."""
    if not 0 <= arguments.delta < 1:
        raise InputError(f"--delta must be above 0 and below 1, not {arguments.delta:g}")
    if not arguments.wait >= 0:
        raise InputError(f"--wait must be at least 0 seconds, not {arguments.wait:g}")
    require_ros("send")
    try:
        from ltl_semantic_planner.ros.send import send_task
    except ImportError as error:
        raise InputError(f"send cannot load ROS 2: {error}") from None
    return send_task(
        arguments.task, delta=arguments.delta, node_name=arguments.node, wait=arguments.wait
    )
