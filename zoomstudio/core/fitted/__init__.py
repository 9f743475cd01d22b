"""Methods on El-Khamy's model, in which each input pixel is an average over the scene.

Read `regularized` first, which is the paper's. `edge_fit` and `self_similar` take turns at improving
the picture and holding it to the `sensor`; `fitting` is the loop that they share, and `recording`
prepares what it is held to.
"""
