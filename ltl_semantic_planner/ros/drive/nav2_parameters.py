"""Reads the parameters of Nav2's servers. It needs no `nav2_msgs`, and sets nothing."""

import math
from dataclasses import replace
from time import monotonic
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from ltl_semantic_planner.control.nav2.profile import Nav2Plugins, Profile, read_profile

# In real seconds.
_RETRY = 1.0  # a node drops its answer to a client that it has not discovered yet
_REFRESH = 10.0  # a parameter may be set, or the server started again
_PATIENCE = 5.0


class Nav2Parameters:
    """The parameters of the nodes that serve `follow_path` and `spin`."""

    def __init__(self, node: Node) -> None:
        self.controller = ServerParameters(node, "follow_path")
        self.behaviors = ServerParameters(node, "spin")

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
            f"{each.server} does not tell its parameters, so the driver cannot check them, and "
            "goes by its own goal_tolerance and allow_reverse"
            for each in (self.controller, self.behaviors)
            if each.is_mute
        )
        return replace(profile, faults=(*profile.faults, *unread))


class ServerParameters:
    """Keeps a copy of the parameters of whichever node serves an action.

    Attributes:
        server: that node's full name, or nothing while there is none.
        values: its parameters by their dotted names, or none until it has answered.
    """

    def __init__(self, node: Node, action: str) -> None:
        self.server = ""
        self.values: dict[str, Any] = {}
        self._node = node
        self._status_topic = node.resolve_topic_name(f"{action}/_action/status")
        self._clients: list[Any] = []
        self._requests: list[tuple[Any, Any]] = []
        self._found_at, self._next_at = math.inf, -math.inf

    @property
    def is_awaited(self) -> bool:
        """Whether a server has just appeared, and its first answer is still to come."""
        return bool(self.server) and not self.values and not self.is_mute

    @property
    def is_mute(self) -> bool:
        """Whether there is a server that has had its time to answer, and has not."""
        return bool(self.server) and not self.values and monotonic() > self._found_at + _PATIENCE

    def poll(self) -> None:
        """Look for the server, and ask it if that is due. Call this often."""
        # A server offers its action once it has loaded its plugins, and so declared everything.
        names = sorted(
            f"{each.node_namespace.rstrip('/')}/{each.node_name}"
            for each in self._node.get_publishers_info_by_topic(self._status_topic)
            if not each.node_name.startswith("_NODE_NAME_UNKNOWN")
        )
        if (server := next(iter(names), "")) != self.server:
            self._connect(server)
        if server and monotonic() >= self._next_at and self._clients[0].service_is_ready():
            self._next_at = monotonic() + _RETRY
            for client, request in self._requests[:-4]:  # the newest may only be late
                client.remove_pending_request(request)
            del self._requests[:-4]
            self._ask(self._clients[0], ListParameters.Request(), self._on_names)

    def _connect(self, server: str) -> None:
        for client in self._clients:
            self._node.destroy_client(client)
        self.server, self.values, self._requests = server, {}, []
        self._found_at, self._next_at = monotonic(), -math.inf
        services = {"list_parameters": ListParameters, "get_parameters": GetParameters}
        self._clients = [
            self._node.create_client(kind, f"{server}/{name}")
            for name, kind in services.items()
            if server
        ]

    def _ask(self, client: Any, request: Any, receive: Any) -> None:
        def on_done(done: Any) -> None:
            if client in self._clients and done.result() is not None:
                receive(request, done.result())

        self._requests.append((client, future := client.call_async(request)))
        future.add_done_callback(on_done)

    def _on_names(self, _: Any, response: Any) -> None:
        # One name that rclcpp does not know would make it answer with no values at all.
        names = [each for each in response.result.names if not each.startswith("qos_overrides")]
        self._ask(self._clients[1], GetParameters.Request(names=names), self._on_values)

    def _on_values(self, request: Any, response: Any) -> None:
        if len(response.values) == len(request.names):
            values = map(parameter_value_to_python, response.values)
            self.values = dict(zip(request.names, values, strict=True))
            self._next_at = monotonic() + _REFRESH
