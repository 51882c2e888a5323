"""Measurements of the planner. `python -m benchmarks --help` lists the speed benchmarks."""
