import contextlib
import os
import socket

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
    os.environ.pop(name, None)


@contextlib.contextmanager
def free_domain():
    """Hold a domain id that no other test on this machine has, well clear of the default 0."""
    for domain in range(60, 100):
        # Unlike a lock file, an abstract name is shared by all who share the loopback.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0ltl-test-domain-{domain}")
            except OSError:
                continue
            yield domain
            return
    raise RuntimeError("every test domain is taken")


@pytest.fixture
def ros(tmp_path_factory):
    """A `Harness` on a domain of its own."""
    from ros_harness import Harness

    with free_domain() as domain:
        harness = Harness(domain)
        # Logs and saved tasks stay out of the user's own ~/.ros.
        harness.env["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))
        yield harness
        harness.close()
