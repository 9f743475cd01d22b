"""Trains the networks of `learned`: python -m training.enlarging FOLDER"""
