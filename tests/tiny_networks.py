"""Tiny ONNX and ncnn networks, and the same network in SciPy.

Each pixel is repeated, the picture is smoothed, and a shift of colour is added: an enlarger with a known fault.
"""

import struct

import numpy as np
import pytest
from scipy import ndimage

KERNEL = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256
SHIFT = np.array([0.04, 0.0, -0.02])


def expected(image, scale=2):
    """What the networks make of an RGB image on 0..1."""
    repeated = image.repeat(scale, 0).repeat(scale, 1)
    return (ndimage.correlate(repeated, KERNEL[..., None], mode="constant") + SHIFT).clip(0, 1)


def _kernels(channels):
    return np.einsum("oi,yx->oiyx", np.eye(channels), KERNEL)


def write_onnx(
    path, scale=2, channels=3, sides=("rows", "columns"), dtype="f4", last=False, pad=2, before=(), shift=None
):
    """`last` puts the channels last. `before` holds operators, as (name, attributes), that the input passes first."""
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")
    helper, floats = onnx.helper, onnx.helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    steps = [
        ("Cast", [], {"to": onnx.TensorProto.FLOAT}),
        *[("Transpose", [], {"perm": [0, 3, 1, 2]})] * last,
        *[(name, [], attributes) for name, attributes in before],
        ("Resize", ["", "scales"], {"mode": "nearest"}),
        ("Conv", ["kernel", "shift"], {"pads": [pad] * 4}),
        *[("Transpose", [], {"perm": [0, 2, 3, 1]})] * last,
        ("Cast", [], {"to": floats}),
    ]
    nodes = [
        helper.make_node(name, [f"v{n}", *more], [f"v{n + 1}"], **how) for n, (name, more, how) in enumerate(steps)
    ]
    shift = np.resize(SHIFT if shift is None else shift, channels)
    constants = {"scales": [1, 1, scale, scale], "kernel": _kernels(channels), "shift": shift}
    graph = helper.make_graph(
        nodes,
        "tiny",
        [helper.make_tensor_value_info("v0", floats, [1, *sides, channels] if last else [1, channels, *sides])],
        [helper.make_tensor_value_info(f"v{len(steps)}", floats, None)],
        [onnx.numpy_helper.from_array(np.array(values, "f4"), name) for name, values in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    path.write_bytes(model.SerializeToString())
    return path


def write_ncnn(path, scale=2, channels=3):
    pytest.importorskip("ncnn")
    kernels = _kernels(channels)
    path.write_text(
        "7767517\n3 3\nInput in 0 1 data\n"
        f"Interp repeat 1 1 data repeated 0=1 1={scale}.0 2={scale}.0\n"
        f"Convolution smooth 1 1 repeated output 0={channels} 1=5 4=2 5=1 6={kernels.size}\n"
    )
    weights = struct.pack("<I", 0) + kernels.astype("<f4").tobytes() + SHIFT[:channels].astype("<f4").tobytes()
    path.with_suffix(".bin").write_bytes(weights)
    return path
