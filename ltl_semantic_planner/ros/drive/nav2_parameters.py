"""Reads the parameters of Nav2's servers. It needs no `nav2_msgs`, and sets nothing."""

from dataclasses import replace
from functools import partial

from rclpy.node import Node

from ltl_semantic_planner.control.nav2.profile import Nav2Plugins, Profile, read_profile
from ltl_semantic_planner.ros.connections.remote_parameters import RemoteParameters
from ltl_semantic_planner.ros.connections.topic_types import node_name


class Nav2Parameters:
    """The parameters of the nodes that serve `follow_path` and `spin`."""

    def __init__(self, node: Node) -> None:
        self.controller = RemoteParameters(node, partial(_server_of, node, "follow_path"))
        self.behaviors = RemoteParameters(node, partial(_server_of, node, "spin"))

    @property
    def are_awaited(self) -> bool:
        """Whether an answer is about to come, so that no goal should be sent yet."""
        return self.controller.is_awaited or self.behaviors.is_awaited

    def poll(self) -> None:
        """Keep them up to date. Call this often."""
        self.controller.poll()
        self.behaviors.poll()

    def profile(self, asked: Nav2Plugins, margin: float) -> Profile:
        """Return what they mean for a driver with these settings."""
        profile = read_profile(self.controller.values, self.behaviors.values, asked, margin)
        unread = (
            f"{each.owner} does not tell its parameters, so the driver cannot check them, and "
            "goes by its own goal_tolerance and allow_reverse"
            for each in (self.controller, self.behaviors)
            if each.is_mute
        )
        return replace(profile, faults=(*profile.faults, *unread))


def _server_of(node: Node, action: str) -> str:
    """A server offers its action once it has loaded its plugins, and so declared everything."""
    topic = node.resolve_topic_name(f"{action}/_action/status")
    names = map(node_name, node.get_publishers_info_by_topic(topic))
    return min((name for name in names if name.startswith("/")), default="")
