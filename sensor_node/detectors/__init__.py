"""Detectors turn one sensor's stream into evidence; fusion turns the evidence into events."""
