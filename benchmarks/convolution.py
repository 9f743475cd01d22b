"""Our convolution beside ncnn's on one thread, and `learned` beside Pillow. ZOOMSTUDIO_NO_AVX512=1 leaves us AVX2."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ncnn  # type: ignore[import-untyped]
import numpy as np

from benchmarks.common import mosaic, pillow_lanczos, side_by_side, table
from zoomstudio import zoom
from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.convolution import ConvolutionLayer, empty_features

SIDE, CHANNELS, LAYERS = 272, 32, 12


def _ours(kernel: Planes, planes: Planes) -> Callable[[], Planes]:
    layer, (given, *buffers) = ConvolutionLayer.of(kernel), (empty_features(SIDE, SIDE, CHANNELS) for _ in range(3))
    given[0] = planes.transpose(1, 2, 0)

    def run() -> Planes:
        features = given
        for number in range(LAYERS):
            features = layer.run(features, buffers[number % 2], rectifies=True)
        return features[0].transpose(2, 0, 1)

    return run


def _theirs(kernel: Planes, planes: Planes) -> Callable[[], Planes]:
    net = ncnn.Net()
    net.opt.num_threads, net.opt.use_vulkan_compute = 1, False
    net.opt.use_fp16_storage = net.opt.use_fp16_arithmetic = net.opt.use_bf16_storage = False
    layers = [f"Convolution c{n} 1 1 b{n} b{n + 1} 0={CHANNELS} 1=3 4=1 6={kernel.size} 9=1" for n in range(LAYERS)]
    with tempfile.TemporaryDirectory() as folder:
        param, weights = Path(folder, "net.param"), Path(folder, "net.bin")
        param.write_text("\n".join(["7767517", f"{LAYERS + 1} {LAYERS + 1}", "Input in 0 1 b0", *layers, ""]))
        weights.write_bytes(LAYERS * (bytes(4) + kernel.transpose(3, 2, 0, 1).tobytes()))
        net.load_param(str(param))
        net.load_model(str(weights))

    def run() -> Planes:
        with net.create_extractor() as extractor:
            extractor.input("b0", ncnn.Mat(planes))
            return np.array(extractor.extract(f"b{LAYERS}")[1])

    return run


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    kernel = rng.standard_normal((3, 3, CHANNELS, CHANNELS), np.float32) * (2 / 9 / CHANNELS) ** 0.5
    planes, image = rng.random((CHANNELS, SIDE, SIDE), np.float32), mosaic(1000, 1000)
    ours, theirs = _ours(kernel, planes), _theirs(kernel, planes)
    np.testing.assert_allclose(ours(), theirs(), atol=0.01)
    learned = partial(zoom, image, 2, "learned", restore="off")
    learned()  # compiles
    times = {
        f"{LAYERS} convolutions of {CHANNELS} channels; ncnn": side_by_side(ours, theirs),
        "`learned`, 1000×1000 RGB at ×2; Pillow's Lanczos": side_by_side(learned, pillow_lanczos(image), 8),
    }
    table(
        ["Ours; the peer", "ms", "The peer, ms", "Ratio"], ([n, 1e3 * a, 1e3 * b, a / b] for n, (a, b) in times.items())
    )
