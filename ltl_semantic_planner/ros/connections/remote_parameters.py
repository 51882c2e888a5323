"""Reads the parameters of another node."""

import math
from collections.abc import Callable
from time import monotonic
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

# In real seconds.
_RETRY = 1.0  # a node drops its answer to a client that it has not discovered yet
_REFRESH = 10.0  # a parameter may be set, or the node started again
_PATIENCE = 5.0


class RemoteParameters:
    """Keeps a copy of all the parameters of a node, without ever waiting for it.

    Args:
        node: the clients' owner.
        find: returns the full name of the node to read, or nothing while there is none.

    Attributes:
        owner: that name.
        values: its parameters by their dotted names, or none until it has answered.
    """

    def __init__(self, node: Node, find: Callable[[], str]) -> None:
        self.owner = ""
        self.values: dict[str, Any] = {}
        self._node, self._find = node, find
        self._clients: list[Any] = []
        self._requests: list[tuple[Any, Any]] = []
        self._found_at, self._next_at = math.inf, -math.inf

    @property
    def is_awaited(self) -> bool:
        """Whether the node has just appeared, and its first answer is still to come."""
        return bool(self.owner) and not self.values and not self.is_mute

    @property
    def is_mute(self) -> bool:
        """Whether the node has had its time to answer, and has not."""
        return bool(self.owner) and not self.values and monotonic() > self._found_at + _PATIENCE

    def poll(self) -> None:
        """Look for the node, and ask it if that is due. Call this often."""
        if (owner := self._find()) != self.owner:
            self._connect(owner)
        if owner and monotonic() >= self._next_at and self._clients[0].service_is_ready():
            self._next_at = monotonic() + _RETRY
            for client, request in self._requests[:-4]:  # the newest may only be late
                client.remove_pending_request(request)
            del self._requests[:-4]
            self._ask(self._clients[0], ListParameters.Request(), self._on_names)

    def _connect(self, owner: str) -> None:
        for client in self._clients:
            self._node.destroy_client(client)
        self.owner, self.values, self._requests = owner, {}, []
        self._found_at, self._next_at = monotonic(), -math.inf
        services = {"list_parameters": ListParameters, "get_parameters": GetParameters}
        self._clients = [
            self._node.create_client(kind, f"{owner}/{name}")
            for name, kind in services.items()
            if owner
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
