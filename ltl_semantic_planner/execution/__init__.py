"""Driving a task: progress, when to plan again, and path following."""
