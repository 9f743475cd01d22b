"""The enlarger as it is trained. `zoomstudio.core.fitted.enlarger` runs the same steps without PyTorch."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.layer import Convolution
from zoomstudio.core.compiled.simd import LANES
from zoomstudio.core.fitted.enlarger import CHANNELS, STEM_RADIUS

_GAIN = 8  # brings the features near unit size. It cancels, since no layer has a bias


def _kernel(inputs: int, outputs: int, size: float) -> nn.Parameter:
    return nn.Parameter(torch.randn(3, 3, inputs, outputs) * size / (9 * inputs) ** 0.5)


def _convolved(features: Tensor, kernel: Tensor, rectifies: bool = False) -> Tensor:
    return Convolution.apply(features, kernel, torch.zeros(len(features), kernel.shape[3]), rectifies)


class Enlarger(nn.Module):
    """The network that maps grey pictures to the detail that interpolation lacks."""

    def __init__(self, factor: int, blocks: int) -> None:
        super().__init__()
        self.factor, taps = factor, (2 * STEM_RADIUS + 1) ** 2
        self.stem = nn.Parameter(torch.randn(taps, CHANNELS) / taps**0.5)
        self.first = nn.ParameterList(_kernel(CHANNELS, CHANNELS, 1.2) for _ in range(blocks))
        self.second = nn.ParameterList(_kernel(CHANNELS, CHANNELS, 0.3) for _ in range(blocks))
        self.head = _kernel(CHANNELS, LANES, 0.02)

    def forward(self, pictures: Tensor) -> Tensor:
        side = 2 * STEM_RADIUS + 1
        padded = functional.pad(pictures, (STEM_RADIUS,) * 4, "replicate")
        around = padded.unfold(1, side, 1).unfold(2, side, 1).flatten(3)
        features = around @ (_GAIN * (self.stem - self.stem.mean(0)))
        for first, second in zip(self.first, self.second, strict=True):
            features = features + _convolved(_convolved(features, first, rectifies=True), second)
        detail = _convolved(features, self.head)[..., : self.factor**2]
        return functional.pixel_shuffle(detail.permute(0, 3, 1, 2), self.factor)[:, 0] / _GAIN
