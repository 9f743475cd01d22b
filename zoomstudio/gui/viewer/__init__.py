"""Showing pictures."""
