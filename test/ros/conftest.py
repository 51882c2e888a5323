import os

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


@pytest.fixture
def ros():
    """A `Harness` on a domain that no other test on this machine holds."""
    from domain_coordinator import domain_id
    from ros_harness import Harness

    with domain_id() as domain:
        harness = Harness(domain)
        yield harness
        harness.close()
