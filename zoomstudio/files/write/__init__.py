"""Saves pages to a file, and names what its format cannot hold. Read `writing` first."""
