"""The robot's body: its outline, and what it touches on a path."""
