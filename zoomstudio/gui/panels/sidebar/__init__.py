"""The panels beside the picture: Adjust with its sections, and How it works. Read `adjust` first."""
