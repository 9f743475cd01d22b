"""Pictures on disk, presets and batches. Private.

Read `picture/` first. A file goes through `read/`, `export/` and `write/`; `formats/` has the codecs.
"""
