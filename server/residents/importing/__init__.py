"""Residents and contacts from a spreadsheet, as people really save one."""
