"""What a picture's numbers mean, in terms that belong to no format. Read `metadata.py` first.

One rule holds: whatever a reader finds is carried, adjusted to the new pixels, or named in a warning. So a function
that has to give something up takes a list, `lost`, and adds its name.
"""
