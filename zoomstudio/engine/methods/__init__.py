"""The declarations of the methods, a file for each folder of `core`. `engine/table.py` lists them."""
