"""The window itself: its menus, tabs and lessons, and how it starts.

Read `window` first.
"""
