"""The window. Private, and without mathematics.

Read `model` first, then `work` and `viewer`; `shell` puts everything together.
"""
