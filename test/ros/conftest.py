import contextlib
import fcntl
import os
import tempfile
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


@contextlib.contextmanager
def free_domain():
    """Hold a domain id that no other test on this machine has, well clear of the default 0."""
    for domain in range(60, 100):
        path = Path(tempfile.gettempdir(), f"ltl-test-domain-{os.getuid()}-{domain}.lock")
        with path.open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("every test domain is taken")


@pytest.fixture
def ros():
    """A `Harness` on a domain of its own."""
    from ros_harness import Harness

    with free_domain() as domain:
        harness = Harness(domain)
        yield harness
        harness.close()
