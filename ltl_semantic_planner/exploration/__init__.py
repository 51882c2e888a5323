"""Going to look when the map has no plan. `scout.py` is the place to start reading."""
