"""A damage in plain words, and how much of it there is to repair."""

import math

from zoomstudio.core.restoration.amounts import Amounts, amounts_of, visible_amounts
from zoomstudio.core.restoration.damage import Damage

BLURRED = -0.3
"""The contrast of fine detail below which a picture is called blurred, and not only soft."""
ENLARGED = -0.3
HEAVILY_COMPRESSED = 1.15
SMEARED = 0.15
NOTICEABLE = Amounts(blur=0.25, noise=1.3, color_noise=1.3, compression=0.22, halos=0.08)
_ALIASED = 0.42
_COLOR_IN_A_CHANNEL = 1.16  # what red, green and blue each get of noise in Cb and Cr
_WORTH_NAMING = 0.5  # of the worst fault, where none is noticeable

_NAMES = Amounts._fields, ("blur", "noise", "colour noise", "compression", "sharpening")
# A statement is contradicted beyond so many times the amount that was found, plus that margin.
_TIMES_FOUND = 2
_MARGIN = Amounts(blur=0.4, noise=3, color_noise=3, compression=0.3, halos=0.45)


def _sizes(damage: Damage) -> Amounts:
    """Returns the amounts as multiples of what can be noticed."""
    return Amounts(*(amount / least for amount, least in zip(visible_amounts(damage), NOTICEABLE, strict=True)))


def share_of_repair(damage: Damage) -> float:
    """Returns how much of the restorer's correction to apply. It falls to 0 with the damage, whatever the weights."""
    return min(1, max(_sizes(damage)))


def share_of_texture(damage: Damage) -> float:
    """Returns how far what a repair leaves over counts as texture. That takes noise or compression in brightness."""
    return share_of_repair(Damage(noise=damage.noise, compression=damage.compression))


def smear(damage: Damage) -> float:
    return math.hypot(damage.upright_smear, damage.slanted_smear)


def faults(damage: Damage) -> list[str]:
    """Names the faults that are worth naming. A damage with anything to repair has at least one."""
    amounts, sizes, found = amounts_of(damage), _sizes(damage), []
    least = min(1, _WORTH_NAMING * max(sizes))
    if damage.resizing < ENLARGED:
        found.append("an earlier enlargement")
    elif smear(damage) > SMEARED:
        found.append("a little of a shake's smear")
    elif sizes.blur > least:
        is_blurred = damage.fine_contrast < BLURRED
        found.append(f"blur of about {amounts.blur:.1f} pixels" if is_blurred else "slight softness")
    if sizes.halos > least:
        found.append("sharpening")
    if damage.aliasing > _ALIASED:
        found.append("aliasing")
    if max(sizes.noise, sizes.color_noise) > least:
        in_a_channel = math.hypot(amounts.noise, _COLOR_IN_A_CHANNEL * amounts.color_noise)
        found.append(f"noise of about {max(in_a_channel, 1):.0f}/255")
    if sizes.compression > least:
        found.append("heavy compression" if damage.compression > HEAVILY_COMPRESSED else "compression")
    return found


def overstated(stated: dict[str, float], found: Amounts) -> list[str]:
    """Returns the faults of which the file shows far less than was stated.

    Stating less only asks for a lighter repair.
    """
    return [
        words
        for name, words, amount, margin in zip(*_NAMES, found, _MARGIN, strict=True)
        if stated.get(name, 0) > _TIMES_FOUND * amount + margin
    ]
