"""Workflows with a window of their own."""
