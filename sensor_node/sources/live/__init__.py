"""Real devices, each read as the same timestamped frames."""
