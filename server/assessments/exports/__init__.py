"""A resident's history, for other programs."""
