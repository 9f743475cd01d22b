"""Showing pictures: panes that pan and zoom together.

Read `view` first, then `canvas`, which paints. `comparison` connects the canvas to the model and the renders.
"""
