"""Putting results into words: warnings, visits, and why there is no plan."""
