"""Example people and a node to try the product with."""
