from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_scenarios():
    """The folder of reference scenarios, which is kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "scenarios"
    if not folder.is_dir():
        pytest.skip("the shared scenarios are absent")
    return folder


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "ros":  # these start nodes
            item.add_marker(pytest.mark.slow)
