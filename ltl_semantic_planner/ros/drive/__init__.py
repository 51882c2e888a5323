"""The nodes that drive a robot along the path."""
