"""Trains the networks of `learned`. Read `__main__` first, then `pairs`, which says what they learn from."""
