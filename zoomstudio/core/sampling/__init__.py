"""Resampling: kernels and their weights, the resampler, blur and its inverse, stored levels and missing data.

Every method builds on these. Read `taps` first, then `resample`.
"""
