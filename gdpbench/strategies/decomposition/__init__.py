"""Searches that split a matrix into design and operation."""
