"""Differential-drive kinematics and motion primitives."""
