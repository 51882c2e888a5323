"""Going to look when the map has no plan. `next_best_view.py` is the place to start reading."""
