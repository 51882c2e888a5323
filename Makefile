RUN := scripts/in-env

# Tests and the demo publish maps and velocities, which must never reach a real robot.
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
unexport ROS_STATIC_PEERS ROS_DISCOVERY_SERVER

.PHONY: test lint settings demo bench clean

test: lint
	$(RUN) pytest

lint:
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

settings:
	$(RUN) python scripts/settings_page.py

demo:
	$(RUN) python -m ltl_semantic_planner.ros.demo --output build/demo

bench:
	$(RUN) python -m benchmarks

clean:
	rm -rf .venv .venv-* build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
