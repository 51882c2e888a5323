"""Talks to Gazebo through its Python bindings, which `relay.py` runs in a process of its own."""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, cast

from ltl_semantic_planner.errors import InputError

_EXIT_PATIENCE = 5  # seconds


def gz_program() -> Path:
    """Return where `gz` is, or raise `InputError`."""
    if (found := shutil.which("gz")) is None:
        raise InputError(
            "gz is missing: install ros-$ROS_DISTRO-ros-gz-sim, or put scripts/with-gazebo before "
            "the command, which installs Gazebo from conda-forge"
        )
    return Path(found)


class Connection:
    """Subscribes, publishes and calls services. Callbacks run on one thread of its own.

    The bindings keep the interpreter's lock during a request. A subscriber's callback would then
    hold up the thread that has to read the answer. So one relay listens, and another one sends.
    """

    def __init__(self) -> None:
        self._listener, self._sender = _started_relay(), _started_relay()
        self._callbacks: dict[str, Callable[[Any], None]] = {}
        self._lock = threading.Lock()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def is_open(self) -> bool:
        """Whether messages can still come and go."""
        return self._reader.is_alive() and self._sender.poll() is None

    def subscribe(self, topic: str, kind: str, callback: Callable[[Any], None]) -> None:
        """Call back with each message. `kind` is a name in `gz.msgs`."""
        self._callbacks[topic] = callback
        self._call(self._listener, "subscribe", topic, kind)

    def advertise(self, topic: str, kind: str) -> Callable[[dict[str, Any]], None]:
        """Return a function that publishes a message with the given fields."""
        self._call(self._sender, "advertise", topic, kind)
        return lambda fields: self._call(self._sender, "publish", topic, fields)

    def request(self, service: str, kind: str, **fields: Any) -> None:
        """Call a service after all that was published before, and do not wait for its answer."""
        self._call(self._sender, "request", service, kind, fields)

    def close(self) -> None:
        """End the relays, once they have passed on all that they were given."""
        for relay in (self._sender, self._listener):
            with self._lock, contextlib.suppress(BrokenPipeError):
                cast(IO[bytes], relay.stdin).close()
            try:
                relay.wait(_EXIT_PATIENCE)
            except subprocess.TimeoutExpired:
                relay.kill()
        self._reader.join()

    def _call(self, relay: "subprocess.Popen[bytes]", *call: object) -> None:
        calls = cast(IO[bytes], relay.stdin)
        with self._lock, contextlib.suppress(BrokenPipeError):  # `is_open` tells of that
            if not calls.closed:
                calls.write(pickle.dumps(call, protocol=4))
                calls.flush()

    def _read(self) -> None:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                topic, message = pickle.load(cast(IO[bytes], self._listener.stdout))
                self._callbacks[topic](message)


def _started_relay() -> "subprocess.Popen[bytes]":
    """Try the Python beside `gz`, as in conda and Debian packages, then ours and the system's."""
    pythons = [gz_program().with_name("python3"), Path(sys.executable), Path("/usr/bin/python3")]
    pythons = [each for each in dict.fromkeys(pythons) if os.access(each, os.X_OK)]
    for python in pythons:
        command = [python, Path(__file__).with_name("relay.py")]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        with contextlib.suppress(EOFError):
            pickle.load(cast(IO[bytes], process.stdout))
            return process
        process.communicate()
    raise InputError(
        f"Gazebo's Python bindings are in none of {', '.join(map(str, pythons))}. Install "
        "python3-gz-transport13 and python3-gz-msgs10 for Harmonic, or 14 and 11 for Ionic"
    )
