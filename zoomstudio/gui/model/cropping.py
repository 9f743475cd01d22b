"""The geometry of the crop, in input pixels. No Qt."""

from collections.abc import Sequence

from zoomstudio.engine.jobs.recipe import Crop

RATIOS = {"1:1": 1.0, "5:4": 5 / 4, "4:3": 4 / 3, "7:5": 7 / 5, "A paper": 297 / 210, "3:2": 3 / 2, "16:9": 16 / 9}
"""The usual proportions, as the longer side over the shorter."""


def whole(shape: Sequence[int]) -> Crop:
    return Crop(0, 0, shape[1], shape[0])


def moved_inside(crop: Crop, shape: Sequence[int]) -> Crop:
    """Moves the crop inside the picture, and shrinks it only if it does not fit."""
    width, height = min(max(crop.width, 1), shape[1]), min(max(crop.height, 1), shape[0])
    return Crop(min(max(crop.x, 0), shape[1] - width), min(max(crop.y, 0), shape[0] - height), width, height)


def carried(crop: Crop, shape: Sequence[int], quarters: int, new_shape: Sequence[int]) -> Crop:
    """Turns the crop with the picture by so many quarters anticlockwise, and scales it to the picture's new shape."""
    for _ in range(quarters % 4):
        crop, shape = Crop(crop.y, shape[1] - crop.x - crop.width, crop.height, crop.width), shape[::-1]
    scales = [new_shape[1] / shape[1], new_shape[0] / shape[0]] * 2
    return moved_inside(Crop(*(round(number * scale) for number, scale in zip(crop, scales, strict=True))), new_shape)


def of_width(crop: Crop, width: float, ratio: float, shape: Sequence[int]) -> Crop:
    """Resizes the crop from its top left corner to that width and ratio, as far as the picture allows."""
    width = min(width, shape[1], shape[0] * ratio)
    return moved_inside(Crop(crop.x, crop.y, round(width), round(width / ratio)), shape)


def trimmed(crop: Crop, ratio: float) -> Crop:
    """Returns the largest centred part of the crop that has that ratio."""
    shape = crop.height, crop.width
    x, y, width, height = reshaped(whole(shape), ratio, shape)
    return Crop(crop.x + x, crop.y + y, width, height)


def reshaped(crop: Crop, ratio: float, shape: Sequence[int]) -> Crop:
    """Gives the crop that ratio but keeps its centre and area, so that trying several ratios does not shrink it."""
    spans_the_picture = crop.width == shape[1] or crop.height == shape[0]
    wanted = shape[1] if spans_the_picture else (crop.width * crop.height * ratio) ** 0.5
    _, _, width, height = of_width(crop, wanted, ratio, shape)
    x, y = crop.x + (crop.width - width) // 2, crop.y + (crop.height - height) // 2
    return moved_inside(Crop(x, y, width, height), shape)
