"""Workflows with a window of their own, one to a file.

Read `batch` first.
"""
