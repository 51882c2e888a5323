"""The `ltl-plan` command."""

from ltl_semantic_planner.cli.program import main

__all__ = ["main"]
