"""Proposing paths: the cheapest on a lattice, for one risk allocation after another."""
