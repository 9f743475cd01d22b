"""The networks as they are trained. `zoomstudio.core.restoration` runs the same steps without PyTorch."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.fields import Array
from training.layer import Convolution
from zoomstudio.core.restoration.damage import CONTRASTS, Damage
from zoomstudio.core.restoration.design import (
    ATTENTION_HEADS,
    BLOCKS,
    CHANNELS,
    COARSE_BLOCKS,
    DETAIL_GAIN,
    FILTER_SIDE,
    LOWEST_CONTRAST,
    MEAN_RADIUS,
    frequency_table,
    mean_kernel,
)
from zoomstudio.core.restoration.linear_filter import kernel_of

_NUMBERS = len(Damage._fields)


class Estimator(nn.Module):
    """Estimates the damage from the features. One more number is the logit of the picture being clean."""

    def __init__(self, per_patch: int, per_picture: int, width: int = 96) -> None:
        super().__init__()
        self.patch = nn.Linear(per_patch, width)
        self.context = nn.Linear(width + per_picture, width)
        self.patch_in_context = nn.Linear(width, width)
        self.attention = nn.Linear(width, ATTENTION_HEADS)
        self.pooled = nn.Linear(2 * width + per_picture, 2 * width)
        self.hidden = nn.Linear(2 * width, width)
        self.verdict = nn.Linear(width, _NUMBERS + 1)

    def forward(self, patches: Tensor, whole: Tensor) -> Tensor:
        alone = self.patch(patches).relu()
        summary = torch.cat([alone.mean(1), whole], 1)
        seen = (self.patch_in_context(alone) + self.context(summary)[:, None]).relu()
        attended = (self.attention(seen).softmax(1)[..., None] * seen.unflatten(2, (ATTENTION_HEADS, -1))).sum(1)
        pooled = functional.silu(self.pooled(torch.cat([attended.flatten(1), summary], 1)))
        return self.verdict(functional.silu(self.hidden(functional.dropout(pooled, 0.1, self.training))))


class Committee(nn.ModuleList):
    """Estimators that err differently on real pictures, so that their mean is better than any of them."""

    def forward(self, patches: Tensor, whole: Tensor) -> Tensor:
        return torch.stack([member(patches, whole) for member in self]).mean(0)


class _Layer(nn.Module):
    def __init__(self, inputs: int, outputs: int, size: float = 1) -> None:
        super().__init__()
        self.kernel = nn.Parameter(torch.randn(3, 3, inputs, outputs) * size / (9 * inputs) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, features: Tensor, shifts: Tensor | None = None, rectifies: bool = False) -> Tensor:
        biases = self.bias.expand(len(features), -1)
        return Convolution.apply(features, self.kernel, biases if shifts is None else biases + shifts, rectifies)


class _Block(nn.Module):
    """A block of two layers. The damage sets the thresholds of the first, and how much each of its channels counts."""

    def __init__(self, inner: int, steering: int) -> None:
        super().__init__()
        self.first, self.second = _Layer(CHANNELS, inner, 1.2), _Layer(inner, CHANNELS, 0.3)
        self.steering = nn.Linear(steering, 2 * inner)
        nn.init.zeros_(self.steering.weight)
        nn.init.zeros_(self.steering.bias)

    def forward(self, features: Tensor, steering: Tensor) -> Tensor:
        shifts, gains = self.steering(steering).chunk(2, 1)
        return self.second(self.first(features, shifts, rectifies=True) * (1 + gains)[:, None, None])


class _Filter(nn.Module):
    """Kernels for brightness and colour. One rule says how much of each frequency's lost contrast comes back."""

    def __init__(self, steering: int, width: int = 48) -> None:
        super().__init__()
        self.frequency, self.steering = nn.Linear(3, width), nn.Linear(steering, width)
        self.hidden, self.rule = nn.Linear(width, width), nn.Linear(width, 4)
        nn.init.zeros_(self.rule.weight)
        nn.init.zeros_(self.rule.bias)
        self._table = torch.from_numpy(frequency_table())

    def forward(self, damage: Tensor, steering: Tensor) -> Tensor:
        contrast = (damage[:, :CONTRASTS] @ self._table[:, 2:].T).clamp(min=LOWEST_CONTRAST)[..., None]
        described = torch.cat([self._table[:, :2].expand(len(damage), -1, -1), contrast], 2)
        seen = functional.silu(self.frequency(described) + self.steering(steering)[:, None])
        share, offset = self.rule(functional.silu(self.hidden(seen))).chunk(2, 2)
        gains = (offset - contrast * (2 * share - 1).sigmoid()).expm1()
        leaves_mean = torch.arange(FILTER_SIDE**2) > 0
        gains = (gains.transpose(1, 2) * leaves_mean).unflatten(2, (FILTER_SIDE, FILTER_SIDE))
        return torch.fft.fftshift(torch.fft.ifft2(gains).real, (2, 3))


def _response(kernels: Tensor, side: int) -> Tensor:
    radius = kernels.shape[-1] // 2
    padded = functional.pad(kernels, (0, side - 2 * radius - 1) * 2)
    return torch.fft.rfft2(padded.roll((-radius, -radius), (-2, -1))).real


def with_contrasts(planes: Tensor, contrasts: Array) -> Tensor:
    """Filters each picture of a batch to have the four radial contrasts in its row. It wraps around its borders."""
    weights = frequency_table()[:, 2 : 2 + contrasts.shape[1]]
    kernels = torch.from_numpy(kernel_of(np.exp(contrasts @ weights.T)))
    return torch.fft.irfft2(torch.fft.rfft2(planes) * _response(kernels, planes.shape[-1])[:, None])


class Restorer(nn.Module):
    """The network that maps YCbCr planes on 0..1 and their damage to the correction, which lacks a margin of
    `MEAN_RADIUS`.
    """

    def __init__(self, steering: int = 96) -> None:
        super().__init__()
        self.reading, self.plan = nn.Linear(_NUMBERS, steering), nn.Linear(steering, steering)
        self.filter = _Filter(steering)
        self.stem, self.head = _Layer(CHANNELS, CHANNELS), _Layer(CHANNELS, 16, 0.02)
        self.blocks = nn.ModuleList(_Block(CHANNELS, steering) for _ in range(BLOCKS))
        self.coarse = nn.ModuleList(_Block(2 * CHANNELS, steering) for _ in range(COARSE_BLOCKS))

    def forward(self, planes: Tensor, damage: Tensor) -> Tensor:
        side, inner = planes.shape[-1], (..., slice(MEAN_RADIUS, -MEAN_RADIUS), slice(MEAN_RADIUS, -MEAN_RADIUS))
        steering = functional.silu(self.plan(functional.silu(self.reading(2 * damage))))
        spectrum = torch.fft.rfft2(planes)
        filtered = torch.fft.irfft2(spectrum * _response(self.filter(damage, steering), side)[:, [0, 1, 1]])[inner]
        bell = torch.from_numpy(mean_kernel())
        mean = torch.fft.irfft2(spectrum * _response(torch.outer(bell, bell), side))[inner]

        folded = functional.pixel_unshuffle(DETAIL_GAIN * torch.cat([planes[inner] - mean, filtered], 1), 2)
        count, _, half, _ = folded.shape
        parts = [folded.permute(0, 2, 3, 1), mean[..., ::2, ::2].permute(0, 2, 3, 1)]
        unused = torch.zeros(count, half, half, CHANNELS - sum(part.shape[3] for part in parts))
        features = self.stem(torch.cat([*parts, unused], 3))

        features = features + self.blocks[0](features, steering)
        start = coarse = functional.avg_pool2d(features.permute(0, 3, 1, 2), 2).permute(0, 2, 3, 1)
        for block in self.coarse:
            coarse = coarse + block(coarse, steering)
        features = features + functional.interpolate((coarse - start).permute(0, 3, 1, 2), half).permute(0, 2, 3, 1)
        for block in self.blocks[1:]:
            features = features + block(features, steering)
        return filtered + functional.pixel_shuffle(self.head(features)[..., :12].permute(0, 3, 1, 2), 2) / DETAIL_GAIN
