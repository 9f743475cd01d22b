"""Fuses several frames of one scene: El-Khamy's model with many observations, gᵢ = D Wᵢ f + vᵢ.

Read `rounds` first, which fuses one tile. `observing` is D Wᵢ and its transpose. `aligning` finds each frame's motion
as a whole and `flow` its local motion, `weighing` says how far each pixel is trusted, and `solving` finds f.
`optics` is the camera's blur, and `judging` measures the frames' sharpness and noise.
"""
