"""Thin ROS 2 nodes around the library, and a client for the planner's node."""

import importlib.util
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ltl_semantic_planner.ros.client import PlannerUnavailable, TaskClient, TaskResult

__all__ = ["PlannerUnavailable", "TaskClient", "TaskResult"]

_SINCE_JAZZY = ("clock_type", "event_handler")  # modules of rclpy


def __getattr__(name: str) -> Any:
    """Import ROS only when the client is asked for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ltl_semantic_planner.ros import client

    return getattr(client, name)


class _UnsupportedRos(ImportError):
    """The sourced ROS 2 is too old."""


def _require_jazzy() -> None:
    """Refuse an older rclpy in one line, before one of its missing parts is imported."""
    found = importlib.util.find_spec("rclpy")
    origin = found.origin if found else None
    if not origin or all(Path(origin).with_name(f"{name}.py").exists() for name in _SINCE_JAZZY):
        return
    usual = sys.excepthook

    def in_one_line(kind: type[BaseException], error: BaseException, trace: Any) -> None:
        if isinstance(error, _UnsupportedRos):
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        usual(kind, error, trace)

    # A node's entry point imports this package before any of its code could catch the error.
    sys.excepthook = in_one_line
    raise _UnsupportedRos(
        f"the nodes need ROS 2 Jazzy or later, and {os.environ.get('ROS_DISTRO') or 'this one'} "
        "is older; the library and ltl-plan plan still work"
    )


_require_jazzy()
