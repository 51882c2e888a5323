"""The search for a robot with a footprint, in which a heading decides whether the body fits."""
