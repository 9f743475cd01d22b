"""What the user can have done: open, save, copy, auto-tune, and apply or keep a preset.

Read `table` first, which declares every command, then `opening` and `saving`.
"""
