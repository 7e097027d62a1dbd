"""Sensors and recordings, which all yield the same timestamped frames."""
