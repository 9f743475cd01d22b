"""Threads, caches, memory limits and signals. Nothing here knows of images. Read `pool` first."""
