"""One module per family of file formats, each with its readers and writers."""
