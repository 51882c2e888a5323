RUN := scripts/in-env
# Compile once, before the workers and their nodes would each do it.
COMPILE := $(RUN) ltl-plan compile
# Node tests spend much of their time waiting, so three workers suit two cores.
PYTEST := $(RUN) pytest --numprocesses 3 --dist worksteal

# Tests and the demo publish maps and velocities, which must never reach a real robot.
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
unexport ROS_STATIC_PEERS ROS_DISCOVERY_SERVER

.PHONY: check test test-jazzy test-oldest lint settings demo demo-gazebo bench clean

check: lint
	$(COMPILE)
	$(PYTEST) -m 'not slow'

test: lint
	$(COMPILE)
	$(PYTEST)
	NUMBA_BOUNDSCHECK=1 $(COMPILE)
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m 'not slow' test/kernels test/risk test/search

test-jazzy:
	WHEELS=jazzy $(COMPILE)
	WHEELS=jazzy $(PYTEST) test/ros

# The floors of requirements/supported.txt, which need Python 3.11.
OLDEST_TESTS ?= --ignore test/ros test
test-oldest:
	python3 -m venv .venv-oldest
	sed -E 's/^([a-z0-9]+)>=([0-9.]+)/\1~=\2.0/' requirements/supported.txt >.venv-oldest/floors.txt
	.venv-oldest/bin/pip install --quiet --requirement .venv-oldest/floors.txt --editable '.[test]'
	.venv-oldest/bin/pytest -m 'not slow' $(OLDEST_TESTS)

lint:
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

settings:
	$(RUN) python scripts/settings_page.py

demo:
	$(RUN) python -m ltl_semantic_planner.ros.demo --output build/demo \
		--scenario ltl_semantic_planner/data/rooms.yaml --unmapped '*'

# `make demo-gazebo DETECTOR=facebook/detr-resnet-50` takes a trained detector in place of AprilTags.
DETECTOR ?= tags
export DETECTOR
demo-gazebo:
	[ "$$DETECTOR" = tags ] || $(RUN) pip install --quiet --requirement requirements/detector.txt
	scripts/with-gazebo $(RUN) python -m ltl_semantic_planner.ros.gazebo.demo --detector "$$DETECTOR"

bench:
	$(RUN) pip install --quiet --requirement requirements/bench.txt
	$(RUN) python -m benchmarks

clean:
	rm -rf .venv .venv-* build dist *.egg-info .hypothesis .*_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
