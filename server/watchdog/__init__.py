"""Notices that a home is not being monitored."""
