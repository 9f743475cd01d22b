"""What is wrong with an input, and its repair.

Read `damage` first. `survey` measures a picture, `estimator` turns that into its damage, `doubt` says how much of
it to believe, and `restorer` undoes it; `training/` makes the weights of their networks. The rest needs no weights:
`jagged` redraws drawings, and `noise` and `denoise` serve `noise=auto`.
"""
