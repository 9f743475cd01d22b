"""Declares the methods and their parameters.

Read `declaration` first, then `registry`, which lists them. The declarations have a file for each folder of `core`.
Users' methods come from `decorators` and `method_files`, and their code is called through `user_code`.
"""
