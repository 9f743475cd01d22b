"""Runs users' own ONNX and ncnn networks, in a second process.

Read `blocks` first, which gives any window of a network's result. `process` talks to the second process. There,
`runtimes` loads the file, and `model` fits any picture to the shapes that the network takes.
"""
