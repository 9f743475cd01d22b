"""Validates a zoom or a rotation, and computes it tile by tile. Read `job` first, then `geometry` and `renderer`."""
