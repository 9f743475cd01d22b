"""Interpolation in one pass: the textbook's kernels, Ichige, Blu and Unser's shifted knots, and rotation by either.

Read `interpolation` first: it is the shortest example of a method.
"""
