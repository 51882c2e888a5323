"""Missions that start from an empty map. Run them with `python -m benchmarks.exploration`."""
