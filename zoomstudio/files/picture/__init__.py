"""A picture in memory, independent of any file format. Read `picture` first, then `meaning/` and `output`."""
