"""What every app shares: access rules, live updates and background work."""
