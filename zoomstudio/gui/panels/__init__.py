"""The controls around the picture. Each reads the model and calls its methods.

Read `sidebar.adjust` first, then `sidebar.method_panel`, which is built from the table of methods.
"""
