"""The window. It is private, and holds no mathematics.

Read `model` first, then `work` and `viewer`; `shell` puts everything together.
"""
