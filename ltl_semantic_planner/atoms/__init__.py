"""The statements that tasks are made of: one class, in a file of its own, for each kind."""
