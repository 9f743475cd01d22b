"""What is wrong with an input, and its repair.

Read `noise` first, which finds noise and JPEG damage, then `denoise`.
"""
