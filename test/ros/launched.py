"""`ros2 launch` in the background."""

import os
import re
import signal
import subprocess
from pathlib import Path

from ros_harness import PATIENCE, wait_until


class Launch:
    def __init__(self, ros, folder, *arguments):
        self.log = folder / "launch.log"
        partition = f"ltl_test_{ros.env['ROS_DOMAIN_ID']}"
        ros.env |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": partition}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                ["ros2", "launch", *arguments], env=ros.env, stdout=log, stderr=log, process_group=0
            )
        ros.processes.append(self.process)

    def wait_until(self, condition, what):
        """Wait for as long as a first start may take, but fail at once if the launch has ended."""

        def holds():
            is_running = self.process.poll() is None
            value = condition()
            assert value or is_running, f"the launch ended before {what}:\n{self.log.read_text()}"
            return value

        return wait_until(holds, what, 5 * PATIENCE)

    def says(self, pattern):
        return self.wait_until(lambda: re.search(pattern, self.log.read_text()), pattern)

    def pid(self, executable):
        return int(self.says(rf"{executable}-\d+\]: process started with pid \[(\d+)\]")[1])

    def kill(self, executable):
        os.kill(self.pid(executable), signal.SIGKILL)
        self.says(rf"{executable}-\d+\]: process has died")

    def survivors(self):
        """Return the ids of the living processes that it started, and of their children."""
        found = []
        for file in Path("/proc").glob("[0-9]*/stat"):
            try:
                state, _, group = file.read_text().rpartition(")")[2].split()[:3]
            except OSError:
                continue
            if int(group) == self.process.pid and state != "Z":
                found.append(int(file.parent.name))
        return found
