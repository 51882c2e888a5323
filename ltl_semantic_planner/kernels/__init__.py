"""How code is compiled, and the queues and geometry that compiled code shares."""
