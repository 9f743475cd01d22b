"""Plays a method's steps. Read `timeline` first."""
