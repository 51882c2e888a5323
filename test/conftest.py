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
def inputs():
    """The folder that holds `cases/`, `faults/`, `scenarios/` and `sites/`."""
    return Path(__file__).parent


@pytest.fixture(scope="session")
def scenario_file(inputs):
    """Finds a reference scenario. Those made of outside data are kept beside the checkout."""

    def find(name):
        paths = (folder / "scenarios" / name for folder in (inputs, inputs.parents[1] / "shared"))
        return next(filter(Path.exists, paths), None) or pytest.skip(f"{name} is absent")

    return find


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "ros":  # these start nodes
            item.add_marker(pytest.mark.slow)
