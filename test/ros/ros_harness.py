"""A real ROS 2 node to test from, and the product's nodes as processes beside it."""

import os
import signal
import subprocess
import threading
import time

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.executors import SingleThreadedExecutor

from ltl_semantic_planner.ros.sim.node_processes import node_command

PATIENCE = 60  # seconds; only a failing test waits this long


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Return the first true value of `condition()`."""
    end = time.monotonic() + timeout
    while time.monotonic() < end:
        if value := condition():
            return value
        time.sleep(0.02)
    raise AssertionError(f"timed out waiting for {what}")


class Harness:
    """Has its own Context and domain, and spins in the background."""

    def __init__(self, domain_id):
        self.env = {**os.environ, "ROS_DOMAIN_ID": str(domain_id)}
        self.context = rclpy.Context()
        rclpy.init(context=self.context, domain_id=domain_id, args=[])
        self.node = rclpy.create_node("test", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.processes = []
        self._stop = threading.Event()
        self._spinner = threading.Thread(target=self._spin, daemon=True)
        self._spinner.start()

    def _spin(self):
        while not self._stop.is_set():
            self.executor.spin_once(timeout_sec=0.05)

    def start(self, executable, parameters=None, ros_args=(), **popen):
        """Start one of the package's nodes. Parameter values are written as YAML."""
        command = [*node_command(executable), "--ros-args", *ros_args]
        for name, value in (parameters or {}).items():
            command += ["-p", f"{name}:={value}"]
        self.processes.append(subprocess.Popen(command, env=self.env, **popen))
        return self.processes[-1]

    def record(self, message_type, topic, qos):
        """Return a list that fills with the topic's messages."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def client(self, service_type, name):
        """Return a function that calls the service and returns its response."""
        client = self.node.create_client(service_type, name)
        # The first start compiles the planner.
        wait_until(client.service_is_ready, name, timeout=5 * PATIENCE)
        self._wait_for_an_answer_from(name.rpartition("/")[0])

        def call(**fields):
            return self.result(call.send(**fields))

        call.send = lambda **fields: client.call_async(service_type.Request(**fields))
        return call

    def _wait_for_an_answer_from(self, node):
        """A node offers services before it spins, and drops answers to clients that it has not
        discovered. It discovers them in order, so an answer to a newer one clears the older."""
        ping, sent = self.node.create_client(ListParameters, f"{node}/list_parameters"), []

        def is_answered():
            sent.append(ping.call_async(ListParameters.Request()))
            time.sleep(0.05 * min(len(sent), 20))
            return any(each.done() for each in sent)

        wait_until(is_answered, f"an answer from {node}", timeout=5 * PATIENCE)

    @staticmethod
    def result(future):
        wait_until(future.done, "an answer")
        return future.result()

    def close(self):
        for process in self.processes:
            process.send_signal(signal.SIGINT)
        for process in self.processes:
            try:
                process.communicate(timeout=20)
            except subprocess.TimeoutExpired:
                # A launch leads a group, and would leave its nodes running.
                is_leader = os.getpgid(process.pid) == process.pid
                (os.killpg if is_leader else os.kill)(process.pid, signal.SIGKILL)
        self._stop.set()
        self._spinner.join()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.try_shutdown()
