"""What is wrong with an input, and its repair.

Read `damage` first, and `amounts` for how a user states it. `features` measures a picture, `estimator` turns that into
its damage, and `decision` says how much of it to act on. `repair` undoes it by the `restorer`, as far as the `guard`
allows, and sets the `texture` aside; `training/` makes the weights of the networks. The rest needs no weights: `jagged`
redraws drawings, `pixelation` recognises blocks, and `noise` and `denoise` serve `noise=auto`.
"""
