"""Declares the methods and their parameters.

Read `declaration` first, then `registry`, which lists them. The declarations have a file for each folder of `core`.
"""
