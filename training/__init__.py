"""Rebuilds the weights of `restore` from a seed. Read `__main__` first: it names the stages."""
