"""Starting and stopping a node, and the QoS profiles that the nodes share."""

import gc
import signal
import sys
import time
from collections.abc import Callable

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.connections.topic_types import TypeWatch

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribers: it matches every publisher, and keeps no backlog."""

_LONGEST_FAREWELL = 2.0  # seconds
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def interrupt_on_signals() -> None:
    """Raise KeyboardInterrupt on SIGTERM and SIGINT, which a script's background jobs ignore."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)


def _exit_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops an exit that lands in a finaliser or a callback, and Numba has many."""
    if unraisable.exc_type is SystemExit:
        signal.signal(signal.SIGALRM, lambda *_: sys.exit(0))
        signal.setitimer(signal.ITIMER_REAL, 0.01)
    else:
        sys.__unraisablehook__(unraisable)


def run_node(factory: Callable[[], Node], args: list[str] | None = None) -> int:
    """Spin a node until Ctrl-C or SIGTERM, and return the exit status.

    A node may have a method `prepare_to_stop`, which returns a function. It is called after the
    signal, and the node spins on until that function returns true, for two seconds at most.
    The node's `destroy_node` runs while ROS is still up, so it can publish a last message.
    """
    is_stopping, node = False, None

    def on_signal(*_: object) -> None:
        # No `threading.Event`: a second signal could interrupt this one while it holds the lock.
        nonlocal is_stopping
        is_first, is_stopping = not is_stopping, True
        if node is None and is_first:  # a first start compiles for many seconds
            sys.unraisablehook = _exit_again
            sys.exit(0)

    for number in _STOP_SIGNALS:
        signal.signal(number, on_signal)
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    try:
        node = factory()
    except (InputError, ParameterException) as error:
        # No shutdown here: it would call `destroy_node` on the half-built node.
        print(f"error: {error}", file=sys.stderr)
        return 2
    TypeWatch(node)
    # Looking through all that was imported stalls every thread, and takes most of an exit's time.
    gc.freeze()
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not is_stopping:
            executor.spin_once(timeout_sec=0.1)
        if hasattr(node, "prepare_to_stop"):
            is_ready, end = node.prepare_to_stop(), time.monotonic() + _LONGEST_FAREWELL
            while not is_ready() and time.monotonic() < end:
                executor.spin_once(timeout_sec=0.02)
    finally:
        # A launch file repeats the terminal's Ctrl-C; it must not break into the exit.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        node.destroy_node()
        executor.shutdown()
        rclpy.try_shutdown()
    return 0
