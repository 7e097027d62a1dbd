"""Backups that either mode can write and read, whatever release made them."""
