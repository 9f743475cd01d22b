"""From one lattice to another: stored levels, kernels, their weights, the resampler, blur and its inverse.

Every method builds on these. Read `taps` first, then `resample`.
"""
