"""Incidents, and calling for help until someone answers."""
