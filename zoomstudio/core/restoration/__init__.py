"""What is wrong with an input, and its repair.

Read `damage` first. `survey` measures a picture, `estimator` turns that into its damage, and `restorer` undoes it;
`training/` makes the weights of both networks. `noise` and `denoise` need no weights: they serve `noise=auto`.
"""
