"""Writes a recipe as text: a preset, a command or Python. Read `presets` first."""
