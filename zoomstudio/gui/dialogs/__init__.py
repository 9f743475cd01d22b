"""Workflows with a window of their own, one to a file.

Read `sweep` first.
"""
