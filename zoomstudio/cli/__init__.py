"""The command line, one module per command. Private.

Read `main` first. A command has `declare(parser)` and `run(arguments)`; `methods` is the shortest.
"""
