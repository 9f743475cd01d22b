"""Runs the engine on a picture and saves the result. Read `enlarging` first, then `batch`."""
