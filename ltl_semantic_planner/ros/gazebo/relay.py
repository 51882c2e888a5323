"""Passes Gazebo's messages through a pipe, for `connection.py`.

This is a script of its own, run by whichever Python has Gazebo's bindings. That is often not the
Python of ROS, so it imports nothing but those bindings and the standard library.

It reads pickled calls of `Relay`'s methods from standard input, until that closes. It writes each
message to standard output as a pickled topic and a tree of namespaces with the message's fields.
"""

import importlib
import os
import pickle
import signal
import sys
import threading
import time
from types import SimpleNamespace
from typing import Any, BinaryIO

# The transport's and the messages' version in Ionic, Harmonic, and Jetty and later.
_RELEASES = (("14", "11"), ("13", "10"), ("", ""))
_REQUEST_PATIENCE = 2000  # milliseconds
_LAST_MESSAGE = 0.1  # seconds for Gazebo's own thread to send it


class Relay:
    """A Gazebo node. Message types go by their short names, such as `LaserScan`."""

    def __init__(self, output: BinaryIO) -> None:
        for transport, messages in _RELEASES:
            try:
                self._node = importlib.import_module(f"gz.transport{transport}").Node()
                self._messages = f"gz.msgs{messages}"
                self._type("Boolean")
                break
            except ImportError:
                continue
        else:
            sys.exit(f"{sys.executable} has no gz.transport and gz.msgs")
        self._output, self._lock = output, threading.Lock()
        self._publishers: dict[str, Any] = {}

    def subscribe(self, topic: str, kind: str) -> None:
        """Pass on every message of a topic."""
        self._node.subscribe(self._type(kind), topic, lambda each: self.write(topic, _plain(each)))

    def advertise(self, topic: str, kind: str) -> None:
        """Prepare to publish."""
        self._publishers[topic] = self._node.advertise(topic, self._type(kind)), self._type(kind)

    def publish(self, topic: str, fields: dict[str, Any]) -> None:
        """Publish on an advertised topic."""
        publisher, kind = self._publishers[topic]
        publisher.publish(kind(**fields))

    def request(self, service: str, kind: str, fields: dict[str, Any]) -> None:
        """Call a service that answers with a `Boolean`."""
        asked, answer = self._type(kind), self._type("Boolean")
        self._node.request(service, asked(**fields), asked, answer, _REQUEST_PATIENCE)

    def write(self, topic: str, message: object) -> None:
        """Send one message up the pipe. Gazebo calls back on threads of its own."""
        with self._lock:
            self._output.write(pickle.dumps((topic, message), protocol=4))
            self._output.flush()

    def _type(self, name: str) -> Any:
        words = "".join(f"_{each}" if each.isupper() else each for each in name.replace("_", ""))
        module = {"LaserScan": "laserscan"}.get(name, words[1:].lower())
        return getattr(importlib.import_module(f"{self._messages}.{module}_pb2"), name)


def _plain(value: Any) -> Any:
    if isinstance(value, bool | int | float | str | bytes):
        return value
    if not hasattr(value, "DESCRIPTOR"):  # a repeated field
        return [_plain(each) for each in value]
    names = value.DESCRIPTOR.fields_by_name
    return SimpleNamespace(**{name: _plain(getattr(value, name)) for name in names})


def main() -> None:
    """Say that the bindings have loaded, and then obey calls."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the last command, a stop, is still to come
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Gazebo's libraries print their warnings there
    relay = Relay(output)
    relay.write("", "ready")
    while True:
        try:
            method, *arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            time.sleep(_LAST_MESSAGE)
            os._exit(0)  # an orderly exit waits for a callback that waits for the interpreter
        getattr(relay, method)(*arguments)


if __name__ == "__main__":
    main()
