"""Pictures on disk, presets and batches. Private.

Read `picture.py` and `meaning/` first. A file goes through `reading`, `enlarging` and `writing`; `formats/` has the
readers and writers, and `catalog` says what each format holds.
"""
