"""Lessons: steps that set up the real window and say what to look at. docs/lessons.md describes their format.

Read `lesson.py` first. `keys.py` checks a step, `files.py` reads and writes lessons, and `stage.py` shows or records a
step. `bar.py` plays a lesson, `editor.py` writes one, and `handout.py` prints one.
"""
