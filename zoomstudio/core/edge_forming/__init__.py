"""Cha and Kim, Edge-Forming Methods for Image Zooming (2006).

Read `numpy_step` beside the paper, then `method`, which runs that step stage by stage.
`compiled_step` and `volume_step` are the same step made fast, in two and in three dimensions.
"""
