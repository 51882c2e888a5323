"""How a node runs and ends."""

import signal
import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

PROGRAM = """
import sys
from rclpy.node import Node
from ltl_semantic_planner.ros.lifecycle import run_node

class Lingering(Node):
    def __init__(self):
        super().__init__("lingering")
        self.ticks = 0
        print("started", flush=True)
        self.timer = self.create_timer(0.01, self.tick)

    def tick(self):
        self.ticks += 1
        if self.ticks == 1:
            print("spinning", flush=True)

    def prepare_to_stop(self):
        print("preparing")
        self.before = self.ticks
        return lambda: self.ticks > self.before + {ticks}

    def destroy_node(self):
        print("spun on" if self.ticks > self.before else "did not spin")
        super().destroy_node()

sys.exit(run_node(Lingering))
"""


@pytest.mark.parametrize("ticks", [2, 10**9], ids=["ready soon", "never ready"])
def test_a_node_may_spin_on_for_a_while_after_the_signal(ros, ticks):
    command = [sys.executable, "-c", PROGRAM.format(ticks=ticks)]
    process = subprocess.Popen(command, env=ros.env, stdout=subprocess.PIPE, text=True)
    ros.processes.append(process)
    assert [process.stdout.readline() for _ in range(2)] == ["started\n", "spinning\n"]
    process.send_signal(signal.SIGTERM)
    assert process.communicate(timeout=60)[0] == "preparing\nspun on\n"
    assert process.returncode == 0


def test_a_signal_may_come_at_any_step_of_handling_the_one_before(ros):
    program = """
import signal, sys
from rclpy.node import Node
from ltl_semantic_planner.ros.lifecycle import run_node

def interrupt():
    handler = signal.getsignal(signal.SIGINT)

    def again(*_):
        handler(signal.SIGINT, None)
        return again

    sys.settrace(again)
    handler(signal.SIGINT, None)
    sys.settrace(None)

def make():
    node = Node("interrupted")
    node.create_timer(0.01, interrupt)
    return node

sys.exit(run_node(make))
"""
    assert subprocess.run([sys.executable, "-c", program], env=ros.env, timeout=60).returncode == 0


def test_the_garbage_collector_skips_what_a_node_began_with(ros):
    program = """
import gc, sys
from rclpy.node import Node
from ltl_semantic_planner.ros.lifecycle import run_node

def make():
    node = Node("brief")
    node.create_timer(0.01, lambda: sys.exit(sum(each is node for each in gc.get_objects())))
    return node

run_node(make)
"""
    assert subprocess.run([sys.executable, "-c", program], env=ros.env, timeout=60).returncode == 0
