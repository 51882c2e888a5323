"""The search for `resolution: auto`: any-angle paths among points that hug walls and shapes."""
