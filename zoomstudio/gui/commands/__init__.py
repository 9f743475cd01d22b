"""What the user can have done: open, save, copy, auto-tune, and apply or keep a preset.

Read `opening` first, then `saving`.
"""
