"""The two Nav2 actions that the driver uses.

`NavigateToPose` and `NavigateThroughPoses` plan their own way, which would void the bound.
"""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action.client import ActionClient
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Header

from ltl_semantic_planner.control.nav2.profile import Nav2Plugins
from ltl_semantic_planner.control.nav2.relay import Follow, Goal, Spin
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.conversions import path_to_msg

_SPIN_ALLOWANCE = Duration(seconds=30)


class Nav2Servers:
    """Keeps the servers working on one goal at most.

    Args:
        node: the clients' owner.
        hear: called with a goal when its server shows that it is working on it.
        finish: called with a goal when it has ended, and why unless it succeeded.
    """

    def __init__(
        self, node: Node, hear: Callable[[Goal], None], finish: Callable[[Goal, str], None]
    ) -> None:
        try:
            from nav2_msgs import action
        except ImportError:
            raise InputError(
                "nav2_msgs is missing: install ros-$ROS_DISTRO-nav2-msgs, or use follower_node"
            ) from None
        self._node, self._hear, self._finish = node, hear, finish
        self._actions = {Follow: (action.FollowPath, "follow_path"), Spin: (action.Spin, "spin")}
        self._clients: dict[type, Any] = {
            kind: ActionClient(node, *each) for kind, each in self._actions.items()
        }
        self._goal: Goal | None = None
        self._handle: Any = None
        self._unfinished: set[Goal] = set()

    @property
    def are_at_rest(self) -> bool:
        """Whether every goal that was sent has ended."""
        return not self._unfinished

    def missing(self) -> list[str]:
        """Return a problem for each server that is not there."""
        return [
            self._absence(kind)
            for kind, each in self._clients.items()
            if not each.server_is_ready()
        ]

    def pursue(self, goal: Goal | None, frame: str, plugins: Nav2Plugins) -> None:
        """Send this goal unless it has been sent, or cancel the last one."""
        if goal is self._goal:
            return
        # A new goal replaces the server's last, and a cancellation would end both.
        if self._handle is not None and type(goal) is not type(self._goal):
            self._handle.cancel_goal_async()
        self._goal, self._handle = goal, None
        if goal is None:
            return
        client, (action, _) = self._clients[type(goal)], self._actions[type(goal)]
        if not client.server_is_ready():
            self._finish(goal, self._absence(type(goal)))
            return
        if isinstance(goal, Spin):
            request = action.Goal(target_yaw=goal.angle, time_allowance=_SPIN_ALLOWANCE.to_msg())
        else:
            # With no stamp, the goal checker uses the newest transform and not an ageing one.
            request = action.Goal(path=path_to_msg(goal.poses, Header(frame_id=frame)))
            for name, value in vars(plugins).items():
                setattr(request, name, value)
        self._unfinished.add(goal)
        answer = client.send_goal_async(request, feedback_callback=lambda _: self._hear(goal))
        answer.add_done_callback(lambda done: self._on_answer(goal, done.result()))

    def close(self) -> None:
        """Destroy the clients."""
        for client in self._clients.values():
            client.destroy()

    def _name(self, kind: type) -> str:
        return str(self._node.resolve_topic_name(self._actions[kind][1]))

    def _absence(self, kind: type) -> str:
        server = "controller_server" if kind is Follow else "behavior_server"
        return f"nothing serves {self._name(kind)}: start Nav2's {server}"

    def _on_answer(self, goal: Goal, handle: Any) -> None:
        if not handle.accepted:
            self._end(goal, f"Nav2 rejected a goal on {self._name(type(goal))}: is it active?")
            return
        handle.get_result_async().add_done_callback(lambda done: self._on_end(goal, done.result()))
        if goal is self._goal:
            self._handle = handle
            self._hear(goal)
        elif type(goal) is not type(self._goal):
            handle.cancel_goal_async()

    def _on_end(self, goal: Goal, response: Any) -> None:
        if response.status == GoalStatus.STATUS_SUCCEEDED:
            self._end(goal, "")
            return
        result, failure = response.result, f"Nav2 gave up on {self._name(type(goal))}"
        codes = (name for name in dir(type(result)) + dir(result) if name.isupper())
        code = next((name for name in codes if getattr(result, name) == result.error_code), "NONE")
        causes = (code.lower().replace("_", " ") if code != "NONE" else "", result.error_msg)
        self._end(goal, ": ".join(filter(None, (failure, *causes))))

    def _end(self, goal: Goal, failure: str) -> None:
        self._unfinished.discard(goal)
        if goal is self._goal:
            self._handle = None
        self._finish(goal, failure)
