"""Running a server: start-up, health, metrics and backups."""
