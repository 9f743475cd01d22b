"""Holds a job's input, finds its range of values and its damage, and reads windows of it.

Read `source` first, then `reader` and `analysis`.
"""
