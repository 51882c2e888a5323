"""One module for each command of `ltl-plan`. Each has `run(arguments)`, for its exit status."""
