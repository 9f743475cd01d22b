"""Methods on El-Khamy's model, in which each input pixel is an average over the scene.

Read `regularized` first, which is the paper's. `edge_fit` and `self_similar` alternate between improving
the picture and projecting it onto those that the `sensor` reduces to the input; `learned` improves it once, by its
`enlarger`. `fitting` is the loop that they share, and `recording` prepares that input.
"""
