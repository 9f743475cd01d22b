"""What our own networks run on: the compiled `convolution`, and the `weights` that `training/` makes."""
