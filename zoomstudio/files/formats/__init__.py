"""One module for each file format, with `read(file)` and `write(file, output)`. `catalog` lists them.

Read `webp.py` first: it is short.
Libraries decode and encode the pixels. Containers are walked here, because libraries pass over what they do not know.
"""
