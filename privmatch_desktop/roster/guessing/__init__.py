"""Filling in the mapping: which table and which column holds what."""
