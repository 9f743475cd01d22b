"""Images, metadata, presets and batches on disk. Private."""
