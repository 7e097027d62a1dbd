"""Residents, their rooms and contacts, and who may see them."""
