"""What happens to a picture between the scene and the file, each step by chance.

A `Capture` keeps account of what was done, which is what the estimator learns to tell.
"""

import io
from collections.abc import Callable
from functools import cache

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from training.captions import caption
from training.dust import dust
from training.fields import Array, log_uniform
from zoomstudio.core.metrics import LUMA
from zoomstudio.core.restoration.damage import ALIAS_FREQUENCY, CONTRAST_FREQUENCIES, LOST, Damage, level
from zoomstudio.core.restoration.features import TO_YCBCR

_BLURS = {"usual": (0.3, 1), "wide": (1, 1.6), "widest": (1.6, 3)}
_DIRECTIONS = np.arange(4) * np.pi / 4
_RADII = np.array([*CONTRAST_FREQUENCIES, ALIAS_FREQUENCY])[:, None]
# The frequencies, in cycles per pixel of the file, at which the response of every step is followed.
_DOWN, _ACROSS = _RADII * np.sin(_DIRECTIONS), _RADII * np.cos(_DIRECTIONS)
_CLEAN_FILTERS = {"cubic": 5.0, "box": 2.5, "lanczos": 2.5}  # with their odds; none of them damages a picture


def _cubic(x: Array, b: float = 0, c: float = 0.5) -> Array:
    near = (12 - 9 * b - 6 * c) * x**3 + (12 * b + 6 * c - 18) * x**2 + 6 - 2 * b
    far = (-b - 6 * c) * x**3 + (6 * b + 30 * c) * x**2 - (12 * b + 48 * c) * x + 8 * b + 24 * c
    return np.where(x < 1, near, np.where(x < 2, far, 0))


_FILTERS: dict[str, Callable[[Array], Array]] = {
    "cubic": _cubic,
    "lanczos": lambda x: np.sinc(x) * np.sinc(x / 3) * (x < 3),
    "box": lambda x: 1.0 * (x < 0.5),
    "tent": lambda x: np.maximum(1 - x, 0),
    "mitchell": lambda x: _cubic(x, 1 / 3, 1 / 3),
    "none": lambda x: 1.0 * (x < 0.3),
}
_PILLOW = {
    "cubic": Image.Resampling.BICUBIC,
    "lanczos": Image.Resampling.LANCZOS,
    "box": Image.Resampling.BOX,
    "tent": Image.Resampling.BILINEAR,
}


def _offsets(count: int, spacing: float) -> Array:
    return (np.arange(count) - (count - 1) / 2) * spacing


@cache
def _taps(name: str, scale: int) -> Array:
    weights = np.trim_zeros(_FILTERS[name](np.abs(_offsets(7 * scale, 1 / scale))))
    return (weights / weights.sum()).astype(np.float32)


def _response(kernel: Array, spacing: float) -> Array:
    """Returns the response of a point-symmetric kernel whose taps lie `spacing` pixels apart.

    A vector stands for its outer product.
    """
    down, across = (np.exp(2j * np.pi * f[..., None] * _offsets(len(kernel), spacing)) for f in (_DOWN, _ACROSS))
    if kernel.ndim == 1:
        return ((down @ kernel) * (across @ kernel)).real
    return ((down @ kernel) * across).sum(-1).real


def reduced(image: Array, scale: int, name: str = "cubic") -> Array:
    taps = _taps(name, scale)
    anchor = (len(taps) - scale) // 2
    filtered = cv2.sepFilter2D(image, -1, taps, taps, anchor=(anchor, anchor), borderType=cv2.BORDER_REFLECT)
    return np.ascontiguousarray(filtered[::scale, ::scale])


def _bytes(image: Array) -> Array:
    return np.rint(image).clip(0, 255).astype(np.uint8)


def _to_linear(image: Array) -> Array:
    return image * image / 255


def _from_linear(image: Array) -> Array:
    return np.sqrt(np.maximum(image, 0) * 255)


def _spread(error: Array) -> tuple[float, float]:
    """Returns the root mean square of an error, in brightness and in colour."""
    squares = np.square(error.reshape(-1, 3)[::3] @ TO_YCBCR.T).mean(axis=0)
    return float(np.sqrt(squares[0])), float(np.sqrt(squares[1:].mean()))


class Capture:
    """A picture on its way to a file.

    `image` is float32 RGB on 0..255, and starts as the truth, with `scale` pixels to one of the file.

    `ideal` is what the ideal sensor records. A scene that `is_soft` by nature is not blurred: no one could tell.
    """

    def __init__(self, chance: Generator, truth: Array, scale: int, is_soft: bool = False) -> None:
        self._chance, self._scale, self._side = chance, scale, len(truth) // scale
        self._is_grey = bool(np.abs(truth[::16, ::16, 0] - truth[::16, ::16, 1]).max() < 1e-3)
        self._may_blur = not is_soft
        self.image, self.ideal = truth, reduced(truth, scale).clip(0, 255)
        self._response = np.ones(_DOWN.shape)
        self._noise = self._compression = (0.0, 0.0)
        self._coarseness = self._resized = self._alias = self._color_variance = 0.0
        self.is_clean = True

    def _happens(self, probability: float) -> bool:
        return self._chance.random() < probability

    def _pick(self, **odds: float) -> str:
        return str(self._chance.choice(list(odds), p=np.array(list(odds.values())) / sum(odds.values())))

    @property
    def _spacing(self) -> float:
        return self._side / len(self.image)

    def _point_spread(self) -> Array:
        chance = self._chance
        wide = chance.uniform(*_BLURS[self._pick(usual=85, wide=11, widest=4)])
        narrow = wide * chance.uniform(0.2, 0.9) if self._happens(0.3) else wide
        angle = chance.choice([0, np.pi / 2, chance.uniform(0, np.pi), chance.uniform(0, np.pi)])
        shape = self._pick(gaussian=6.5, glow=2.5, disk=1)
        x = _offsets(2 * int((5 if shape == "glow" else 3) * wide * self._scale + 1) + 1, self._spacing)
        along, normal = x * np.cos(angle) + x[:, None] * np.sin(angle), x[:, None] * np.cos(angle) - x * np.sin(angle)
        radius = np.hypot(along / wide, normal / narrow)
        if shape == "disk":  # defocus; when it is narrow, motion
            kernel = np.clip((1.8 - radius) * wide * self._scale + 0.5, 0, 1)
        elif shape == "glow":  # a real lens has a sharp core and long skirts
            kernel = (1 + radius**2 / chance.uniform(0.6, 2)) ** -chance.uniform(1.7, 2.6)
        else:
            kernel = np.exp(-(radius**2) / 2)
        return (kernel / kernel.sum()).astype(np.float32)

    def _filter(self, kernel: Array) -> None:
        self.image = cv2.filter2D(self.image, -1, kernel, borderType=cv2.BORDER_REFLECT)
        self._response *= _response(kernel, self._spacing)

    def _sample(self, name: str) -> None:
        self._response *= _response(_taps(name, self._scale), self._spacing)
        self._alias = float(np.abs(self._response[-1]).mean())
        self.image = reduced(self.image, self._scale, name)

    def _resize(self, side: int, name: str) -> None:
        pixel = max(self._spacing, self._side / side)
        self._response *= _response(_taps(name, 8), pixel / 8)
        self._alias = float(np.abs(self._response[-1]).mean())
        self.image = np.asarray(Image.fromarray(_bytes(self.image)).resize((side, side), _PILLOW[name]), np.float32)

    def _record(self, share_of_soft: float, is_resized_later: bool = False) -> None:
        is_soft = self._may_blur and self._happens(share_of_soft)
        in_linear_light = self._happens(0.35 if is_soft else 0.05)
        if in_linear_light:
            self.image = _to_linear(self.image)
        if is_soft:
            self._filter(self._point_spread())
        if not is_resized_later:
            usual = {"box": 16.0, "cubic": 3} if is_soft else {"box": 3.5, "cubic": 9}
            name = self._pick(**usual, lanczos=3.5, tent=1.5 * self._may_blur, mitchell=0.7, none=1.3)
            self._sample(name)
            self.is_clean = name in _CLEAN_FILTERS and not is_soft and not in_linear_light
        if in_linear_light:
            self.image = _from_linear(self.image)
        if is_resized_later:
            ratio = self._chance.uniform(0.45, 0.85) if self._happens(0.5) else self._chance.uniform(1.1, 1.9)
            self._resized = float(np.log2(ratio))
            self._resize(round(self._side * ratio), self._pick(cubic=3, lanczos=2, box=0.5, tent=0.5))
            self.is_clean = False

    def _add_noise(self, strongest: float) -> None:
        chance, side = self._chance, len(self.image)
        noise = chance.standard_normal((side, side, 3), np.float32)
        own_share = 0 if self._is_grey else chance.choice([1, 1, 0, chance.random()])
        noise = np.sqrt(own_share) * noise + np.sqrt(1 - own_share) * chance.standard_normal(
            (side, side, 1), np.float32
        )
        if self._happens(0.3):
            self._coarseness = chance.uniform(0.4, 1.1)
            noise = cv2.GaussianBlur(noise, (0, 0), self._coarseness)
            noise /= noise.std() * (1 + self._coarseness / 2)
        brightness = self.image.clip(1, 255) / 128
        if self._is_grey or own_share < 0.5:
            brightness = brightness.mean(axis=2, keepdims=True)
        growth = {"even": 1, "photons": np.sqrt(brightness), "shadows": 1 / np.sqrt(0.5 + brightness / 2)}
        sigma = log_uniform(chance, 1.5, strongest) * growth[self._pick(even=4, photons=4, shadows=2)]
        before, self.image = self.image, (self.image + sigma * noise).clip(0, 255).astype(np.float32)
        self._noise = _spread(self.image - before)

    def _add_film_grain(self) -> None:
        """Adds grain that is coarser than a pixel, and the same in all colours unless the film had several layers."""
        chance, side = self._chance, len(self.image)
        grain = chance.standard_normal((side, side, 1), np.float32)
        if not self._is_grey and self._happens(0.4):
            grain = grain + chance.uniform(0.2, 1) * chance.standard_normal((side, side, 3), np.float32)
        self._coarseness = chance.uniform(0.45, 1.4)
        grain = np.atleast_3d(cv2.GaussianBlur(grain, (0, 0), self._coarseness))
        grain *= log_uniform(chance, 1.5, 12) / grain.std()
        if self._happens(0.5):  # it shows most in the middle tones
            grain = grain * np.sqrt(1.2 - np.square(self.image.mean(axis=2, keepdims=True) / 128 - 1).clip(0, 1))
        before, self.image = self.image, (self.image + grain).clip(0, 255).astype(np.float32)
        self._noise, self.is_clean = _spread(self.image - before), False

    def _fade(self) -> None:
        """Gives the print less contrast, and often one tone such as sepia. That is no damage to repair."""
        chance = self._chance
        kept = 0 if self._happens(0.5) else chance.uniform(0.3, 1)
        tint = np.ones((3, 1)) if self._is_grey else chance.lognormal(0, 0.12, (3, 1))
        gain = chance.uniform(0.5, 1)
        lift = np.full((3, 1), 255 * (1 - gain) * chance.uniform(0.2, 0.7))
        mixing = tint / tint.max() * np.hstack([gain * (kept * np.eye(3) + (1 - kept) * LUMA), lift])
        self.image, self.ideal = cv2.transform(self.image, mixing), cv2.transform(self.ideal, mixing)
        self._noise = gain * self._noise[0], gain * kept * self._noise[1]

    def _scan(self) -> None:
        """Records an old print: mostly soft, and often grainy and dusty."""
        self._record(share_of_soft=0.8)
        if self._happens(0.6):
            self._add_film_grain()
        if self._happens(0.6):
            self._fade()
        if self._happens(0.6):
            self._overlay(*dust(self._chance, self._side))
        if self._happens(0.35):
            self._compress()

    def _mosaic(self) -> None:
        raw = self.image[..., 1].copy()
        raw[::2, ::2], raw[1::2, 1::2] = self.image[::2, ::2, 0], self.image[1::2, 1::2, 2]
        is_plain = self._happens(0.6)
        code = cv2.COLOR_BayerRGGB2RGB if is_plain else cv2.COLOR_BayerRGGB2RGB_VNG
        filled = cv2.cvtColor(np.pad(_bytes(raw), 4, "reflect"), code)
        self.image = filled[4:-4, 4:-4].astype(np.float32)
        # The response in brightness, were red, green and blue alike.
        plain = np.array([[1, 5, 1], [5, 16, 5], [1, 5, 1]]) / 40
        self._response *= _response(plain, self._spacing) ** (1 if is_plain else 0.3)
        self._color_variance += 0.4 * self._spacing**2
        self._coarseness = max(self._coarseness, 0.5) if self._noise[0] else 0

    def _cut_off(self) -> None:
        """Applies a steep low-pass filter, as an optical one, good demosaicking or a digital zoom do."""
        x = _offsets(2 * int(self._chance.integers(3, 7)) + 1, 1)
        kernel = np.sinc(2 * self._chance.uniform(0.27, 0.46) * x) * np.sinc(x / (x[-1] + 1))
        kernel = (kernel / kernel.sum()).astype(np.float32)
        self.image = cv2.sepFilter2D(self.image, -1, kernel, kernel, borderType=cv2.BORDER_REFLECT)
        self._response *= _response(kernel, self._spacing)

    def _calm_colors(self) -> None:
        sigma = self._chance.uniform(0.6, 1.8)
        self._color_variance += (sigma * self._spacing) ** 2
        fine = self.image - cv2.GaussianBlur(self.image, (0, 0), sigma)
        self.image = self.image - cv2.transform(fine, np.eye(3) - LUMA)

    def _develop(self) -> None:
        """Processes the picture as a camera does after its sensor."""
        if not self._is_grey and self._happens(0.4):
            self._mosaic()
        else:
            self._cut_off()
        if self._happens(0.55):
            self._calm_colors()

    def _sharpen(self) -> None:
        radius, amount = log_uniform(self._chance, 0.55, 2.2), self._chance.uniform(0.2, 1.5)
        kernel = cv2.getGaussianKernel(2 * int(3 * radius + 0.5) + 1, radius).ravel()
        soft = cv2.sepFilter2D(self.image, -1, kernel, kernel, borderType=cv2.BORDER_REFLECT)
        detail = self.image - soft
        if self._happens(0.3):  # editors leave small differences alone
            detail *= np.abs(detail) > self._chance.uniform(1, 3)
        self.image = (self.image + amount * detail).clip(0, 255).astype(np.float32)
        self._response *= 1 + amount * (1 - _response(kernel, self._spacing))

    def _compress(self) -> None:
        chance, file = self._chance, io.BytesIO()
        top, left = chance.integers(0, 16, 2) if self._happens(0.4) else (0, 0)  # cropped afterwards
        image = Image.fromarray(np.pad(_bytes(self.image), [(top, 0), (left, 0), (0, 0)], "symmetric"))
        quality = int(chance.uniform(45, 99) if self._happens(0.75) else chance.uniform(15, 55))
        halved_axes = 2
        if self._happens(0.27):
            image.save(file, "WEBP", quality=quality, method=3)
        else:
            halved_axes = 2 if self._happens(0.8) else int(chance.integers(2))
            image.save(file, "JPEG", quality=quality, subsampling=halved_axes)
        self._color_variance += halved_axes / 2 * self._spacing**2
        before, self.image = self.image, np.asarray(Image.open(file), np.float32)[top:, left:]
        brightness, color = np.hypot(self._compression, _spread(self.image - before))
        self._compression, self.is_clean = (brightness, color), False

    def _add_caption(self) -> None:
        """Draws a caption into the finished picture. It has none of the damage so far, and belongs to the ideal too."""
        is_blurred = self._response[2].mean() < 0.5
        if self._happens(0.03 if is_blurred else 0.1):
            self._overlay(*caption(self._chance, self._side, self._is_grey))

    def _overlay(self, colors: Array, opacity: Array) -> None:
        self.image, self.ideal = (under + opacity * (colors - under) for under in (self.image, self.ideal))

    def run(self, clean_share: float) -> tuple[Array, Damage]:
        """Returns the file's pixels, and the truth about their damage."""
        if self._happens(clean_share):
            self._sample(self._pick(**_CLEAN_FILTERS))
            self._add_caption()
        elif self._may_blur and self._happens(0.13):
            self._scan()
        else:
            self._photograph()
        if self._is_grey:
            self.image = np.repeat(self.image[..., 1:2], 3, axis=2)
        return _bytes(self.image), self._damage()

    def _photograph(self) -> None:
        is_resized = self._may_blur and self._happens(0.19)
        is_camera = self._may_blur and self._happens(0.12 if is_resized else 0.28)
        self._record(0.3 if is_resized else 0.36 if is_camera else 0.48, is_resized)
        recorded = self.image
        if self._happens(0.55 if is_camera else 0.3 if self._may_blur else 0.6):
            self._add_noise(10 if is_camera else 50 if self._happens(0.3) else 25)
        if is_camera:
            self._develop()
        if self._may_blur and self._happens(0.45 if is_camera else 0.19):
            self._sharpen()
        self.is_clean &= self.image is recorded
        if not is_resized:
            self._add_caption()
        if self._happens(0.55):
            self._compress()
        if is_resized:
            self._resize(self._side, self._pick(cubic=4, lanczos=3, tent=2))
            if self._happens(0.1):
                self._sharpen()
        if self._happens(0.25 if is_resized else 0.06):
            self._compress()

    def _damage(self) -> Damage:
        ideal = _response(_taps("cubic", self._scale), 1 / self._scale)[:-1]
        contrast = np.log(np.maximum(self._response[:-1] / ideal, LOST))
        broad, medium, fine, finest = contrast.mean(axis=1)
        across, rising, down, falling = contrast[1:3].mean(axis=0)
        return Damage(
            broad_contrast=broad,
            medium_contrast=medium,
            fine_contrast=fine,
            finest_contrast=finest,
            upright_smear=(across - down) / 2,
            slanted_smear=(rising - falling) / 2,
            aliasing=self._alias,
            resizing=self._resized,
            noise=level(self._noise[0]),
            color_noise=level(self._noise[1]),
            coarseness=self._coarseness,
            compression=level(self._compression[0]),
            color_compression=level(self._compression[1]),
            color_blur=0 if self._is_grey else self._color_variance**0.5,
        )
