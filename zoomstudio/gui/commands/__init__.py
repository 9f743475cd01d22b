"""The commands that the user can give: open, save, copy, auto-tune, and apply or keep a preset.

Read `table` first, which declares every command, then `opening` and `saving`.
"""
