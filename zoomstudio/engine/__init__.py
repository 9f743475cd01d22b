"""The table of methods, and the jobs that run them: validate, tile, thread, cancel, report progress. Private.

Read `library` first, which holds the public functions, then `table` and `job`.
"""
