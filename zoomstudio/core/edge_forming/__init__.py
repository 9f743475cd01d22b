"""Cha and Kim, Edge-Forming Methods for Image Zooming (2006).

Read `numpy_step` beside the paper, then `method`, which runs that step stage by stage.
`compiled_step` is the same step made fast. `volume_step` and `volume_method` do both in three dimensions.
"""
