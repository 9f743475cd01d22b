"""The window's model, which holds what is open and what is chosen. It has no widgets.

Read `choices` first, the values that undo restores, then `work`, which is all that a lesson sets aside, and
`state`, which changes it and tells the views.
"""
