"""The registry of methods, and the jobs that run them: validate, tile, thread, cancel, report progress. Private.

Read `api` first, which holds the public functions, then `methods/registry` and `jobs/job`.
"""
