"""Whole jobs built on the public objects."""
