"""Slow, plain second opinions that the tests and the calibration judge the planner by.

They share no code with it. Only `planning` imports it, to put the question.
"""
