"""What views are built from: the theme, small widgets, plots and modal questions. They know nothing of the model.

Read `widgets` first.
"""
