"""Thin ROS 2 nodes around the library, and a client for the planner's node."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ltl_semantic_planner.ros.client import PlannerUnavailable, TaskClient, TaskResult

__all__ = ["PlannerUnavailable", "TaskClient", "TaskResult"]


def __getattr__(name: str) -> Any:
    """Import ROS only when the client is asked for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ltl_semantic_planner.ros import client

    return getattr(client, name)
