"""What is open and what is chosen. No widgets.

Read `choices` first, the values that undo restores, then `state`, which holds them and tells the views.
"""
