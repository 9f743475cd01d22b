"""The one analysis of a job's input: what kind of picture it is, what is wrong with it, and what is done about that.

The readers, the methods, the captions, `diagnose` and a figure's text all read its answer, and decide nothing.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np

from zoomstudio.core.fitted.color_detail import has_independent_colors
from zoomstudio.core.fitted.content import Content
from zoomstudio.core.fitted.contrast import relative_contrast, single_counts, typical_difference
from zoomstudio.core.fitted.sharpness import measure_sharpness
from zoomstudio.core.fitted.smoothness import measure_smoothness
from zoomstudio.core.grid import Settings
from zoomstudio.core.restoration.amounts import Amounts, amounts_of, with_amounts
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.diagnosis import Diagnosis, channel_groups
from zoomstudio.core.restoration.faults import faults, overstated, share_of_repair
from zoomstudio.core.restoration.noise import Noise, measured_noise
from zoomstudio.core.wording import listed
from zoomstudio.engine.inputs.corrections import RestoredReader
from zoomstudio.engine.inputs.examining import examine, is_drawing, typical_slice
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.restore_options import (
    asks_for_restoring,
    asks_only_for_deblurring,
    forbids_restoring,
    stated_amounts,
)
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.inputs.true_pixels import Pixelation

_CLEAR_BLUR = 0.4  # pixels
_FADES_FROM_HOLD = 0.75
_COLORS_OF_PICTURES = (1, 3)
_MOST_IN_SINGLE_COUNTS = 0.04  # of the signal; rounding loses up to half of that part
_DIMMEST_PHOTOGRAPH = 2**14  # in 16 bits; scientific cameras have 12 or 14

Kind = Literal["photograph", "drawing", "blocks", "measurement"]


class MethodTraits(Protocol):
    """What the analysis needs to know of a `Method`."""

    @property
    def has_sensor(self) -> bool: ...
    @property
    def is_network(self) -> bool: ...
    @property
    def tells_colors_apart(self) -> bool: ...
    @property
    def suits_measurements(self) -> bool: ...
    @property
    def finding(self) -> Callable[[Settings], str]: ...


@dataclass(frozen=True)
class Analysis:
    """What was found in the input of one job."""

    kind: Kind = "photograph"
    found: str = ""
    """A description of what was found and done, in plain words. It is empty where there is nothing to say."""
    contradiction: str = ""
    """A warning, where the file shows much less damage than was stated."""
    warning: str = ""
    """A warning that the user gets even without asking."""
    automatic: Amounts = field(default_factory=Amounts)
    """The amounts that the options which are left at `auto` stand for."""
    estimates: Mapping[str, float] = field(default_factory=dict)
    """The same for the method's own parameters, by their names."""
    damages: tuple[Damage, ...] = ()
    """The damage to repair in each group of channels. There is none where the picture was not examined."""
    strength: float = 0.0
    """The share of the repair that is applied. It is 0 where the input passes untouched."""
    pixelation: Pixelation | None = None
    """The blocks that nearest has made of the input. Its readers then give one pixel for each."""
    content: Content = field(default_factory=Content)
    known_blur: tuple[float, Noise] | None = None
    """The stated blur of a measurement, and its noise. That repair is a filter, and needs no network."""
    channels: tuple["Analysis", ...] = ()
    """The analysis of each channel, where a measurement has several. Each is then enlarged as if it were alone."""

    @property
    def runs_restorer(self) -> bool:
        """Whether the restoring network changes the pixels."""
        return bool(self.strength and not self.known_blur)

    @property
    def without_repair(self) -> "Analysis":
        return replace(self, strength=0.0, channels=())

    @property
    def block_side(self) -> int | None:
        """The factor by which nearest had enlarged the picture, if it had."""
        return self.pixelation.side if self.pixelation else None

    def restored(self, reader: Reader) -> Reader:
        """Returns a reader of the pixels that the method gets."""
        reader = self.pixelation.reader(reader) if self.pixelation else reader
        if self.strength and self.known_blur:
            from zoomstudio.engine.inputs.deblurring import DeblurredReader  # loads LLVM

            return DeblurredReader(reader, *self.known_blur, self.strength)
        return RestoredReader(reader, self.damages, self.strength) if self.strength else reader

    def __str__(self) -> str:
        side = self.block_side
        blocks = f"enlarged from its true pixels: found blocks of {side}×{side}, which nearest keeps" if side else ""
        return "; ".join(filter(None, [self.found, self.contradiction, blocks]))


def is_measurement(image: Array, settings: Settings) -> bool:
    """Tells whether the values count as measured, without reading them.

    Unless the option says otherwise, only 1-bit, 8-bit grey or colour, and 16-bit colour images without missing data
    are pictures.
    """
    if settings["measurement"] != "auto":
        return bool(settings["measurement"] == "yes")
    dtype, colors = image.dtype, Reader(Source(image), settings).colors if image.ndim <= 3 else 0
    has_usual_depth = dtype.kind == "b" or (dtype.kind == "u" and dtype.itemsize <= (2 if colors == 3 else 1))
    return not (has_usual_depth and colors in _COLORS_OF_PICTURES and settings["nodata"] == "none")


def why_auto_is_off(image: Array, settings: Settings, method: MethodTraits, enlarges: bool) -> str | None:
    """Says why `restore=auto` does nothing, or returns None where it acts. It never changes measurements."""
    if method.is_network:
        if settings["hold"] == 1:
            return "while Hold is 1"
    elif not method.has_sensor:
        return "with this method"
    elif (settings["sensor"], settings["noise"]) != ("cubic", "auto"):
        return "while the sensor or the unfitted noise is set by hand"
    if is_measurement(image, settings):
        return "for measurements" if settings["measurement"] == "yes" else "for data that may be measurements"
    return None if enlarges else "unless the picture is enlarged"


def analyze(reader: Reader, method: MethodTraits, enlarges: bool, may_reduce: bool = False) -> Analysis:
    """Examines the input as far as the method and the settings call for. The source remembers what takes time.

    Only a job that `may_reduce` its input to the true pixels is told of blocks.
    """
    forms_edges = method.has_sensor and enlarges
    analysis = _first_impression(reader) if forms_edges else _by_type(reader)
    analysis = replace(analysis, warning=analysis.warning or method.finding(reader.settings))
    if analysis.kind == "measurement" and not is_measurement(reader.source.pixels, reader.settings):
        reader = Reader(reader.source, {**reader.settings, "measurement": "yes"})
    strength, reason = _strength(reader, method, enlarges)
    if strength and analysis.kind == "measurement" and asks_only_for_deblurring(reader.settings):
        analysis, strength = _with_known_blur(analysis, reader, strength), 0.0
    elif strength:
        if forms_edges and may_reduce and (pixelation := Pixelation.of(reader)):
            analysis = replace(_found_to_be(analysis, "blocks"), pixelation=pixelation)
            reader = pixelation.reader(reader)
        analysis = _with_damage(analysis, reader, strength, forms_edges)
    elif reason:
        analysis = replace(analysis, found=f"not restored: {reason}")
    # The methods for photographs share detail between colours, unless the data are known to be measurements.
    is_careful = method.suits_measurements or reader.settings["measurement"] == "yes"
    keeps_sums = (
        analysis.kind == "measurement" and not strength and (analysis.known_blur or (forms_edges and is_careful))
    )
    if keeps_sums and reader.colors > 1 and not _needs_its_alpha(reader):
        channels = tuple(analyze(reader.channel(number), method, enlarges) for number in range(reader.colors))
        noisiest = max((one.content for one in channels), key=lambda content: content.noise.sigma)
        warning = max(one.warning for one in channels)
        return replace(analysis, channels=channels, content=noisiest, warning=warning)
    if not method.has_sensor:
        return analysis
    analysis = replace(analysis, content=_content(analysis, typical_slice(reader), method, strength))
    return _with_own_scale(analysis, typical_slice(reader)) if keeps_sums and not reader.levels.has_alpha else analysis


def _needs_its_alpha(reader: Reader) -> bool:
    """Tells whether the opacity varies, or may have gaps."""
    return reader.levels.has_alpha or (reader.levels.all_opaque and reader.nodata is not None)


def _with_own_scale(analysis: Analysis, reader: Reader) -> Analysis:
    """Sets the limits and the contrast of one channel of a measurement, so that its brightest pixel does not."""
    one_count = 1 / reader.levels.span if reader.source.pixels.dtype.kind in "uib" else 0
    contrast = relative_contrast(max(reader.measured_once(typical_difference), one_count))
    analysis = replace(analysis, content=analysis.content._replace(type_limits=reader.type_limits, contrast=contrast))
    step, share = reader.measured_once(single_counts) if one_count else (0, 0)
    if step < 1.5 * one_count and share > _MOST_IN_SINGLE_COUNTS:
        warning = "much of the signal is in single counts, and rounding loses some of it: convert to floats first"
        return replace(analysis, warning=warning)
    return analysis


def _by_type(reader: Reader) -> Analysis:
    return Analysis("measurement" if is_measurement(reader.source.pixels, reader.settings) else "photograph")


def _first_impression(reader: Reader) -> Analysis:
    """Tells measurements from pictures. Three channels of 16 bits may be colours or dyes, so their values decide."""
    analysis = _by_type(reader)
    if analysis.kind == "measurement" or reader.settings["measurement"] == "no" or reader.source.pixels.itemsize == 1:
        return analysis
    if reader.measured_once(has_independent_colors):
        return Analysis("measurement")
    if reader.levels.span < _DIMMEST_PHOTOGRAPH and reader.settings["data_range"] == "auto":
        return Analysis(
            warning="the three channels are taken for a photograph's colours, so their sums may change: "
            "set measurement to yes if they are measured, or to no if that is right"
        )
    return analysis


def _with_known_blur(analysis: Analysis, reader: Reader, strength: float) -> Analysis:
    if not (blur := stated_amounts(reader.settings).get("blur")):
        return replace(analysis, found="no damage is left to repair as stated, so the input is left as it is")
    done = "restored as stated" + (f" at strength {strength:.3g}" if strength < 1 else "")
    found = f"{done}: removed a blur of {blur:g} pixels, by a filter that keeps sums"
    noise = typical_slice(reader).noise(measured_noise)
    return replace(analysis, found=found, known_blur=(blur, noise), strength=strength)


def _found_to_be(analysis: Analysis, kind: Kind) -> Analysis:
    """Sets the kind of what passed for a photograph so far."""
    return replace(analysis, kind=kind) if analysis.kind == "photograph" else analysis


def _strength(reader: Reader, method: MethodTraits, enlarges: bool) -> tuple[float, str]:
    """Returns the share of a repair that is wanted, and the reason if a user would expect one and gets none."""
    settings = reader.settings
    if forbids_restoring(settings):
        return 0.0, ""
    if method.is_network and not settings["hold"]:
        return 0.0, "at a hold of 0 the result is the network's own"
    if asks_for_restoring(settings):
        return 1.0 if settings["restore"] == "auto" else settings["restore"], ""
    if reason := why_auto_is_off(reader.source.pixels, settings, method, enlarges):
        return 0.0, f"auto is off {reason}" if method.has_sensor or method.is_network else ""
    # A network that is held fully reduces to the file's own pixels, so restoring fades out towards there.
    return float(np.interp(settings["hold"], (_FADES_FROM_HOLD, 1), (1, 0))) if method.is_network else 1.0, ""


def _with_damage(analysis: Analysis, reader: Reader, strength: float, forms_edges: bool) -> Analysis:
    source, stated = reader.source, stated_amounts(reader.settings)
    plain = Reader(source, {**reader.settings, "linear_light": False})
    key = plain.levels, plain.nodata
    is_stated = any(stated.values()) and source.pixels.dtype != bool
    if not is_stated and source.remembered_for_all((is_drawing, key), lambda: is_drawing(plain)):
        analysis = _found_to_be(analysis, "drawing")
        if not forms_edges:
            return replace(analysis, found="not restored: a jagged drawing is redrawn when edge-fit enlarges it")
        found = "redrawn: found the staircases of a jagged drawing"
        return replace(analysis, found=found, content=Content(is_drawing=True))
    if source.pixels.dtype == bool:
        return replace(analysis, found="no grey values to restore, so the input is left as it is")
    diagnoses = source.remembered_for_all((examine, key), lambda: examine(plain))
    if not diagnoses and not is_stated:
        return replace(analysis, found="too few pixels to judge, so the input is left as it is")

    diagnoses = diagnoses or [Diagnosis()] * len(channel_groups(reader.colors))
    damages = tuple(with_amounts(one.damage, stated) if stated else one.damage for one in diagnoses)
    analysis = replace(analysis, damages=damages, automatic=_largest(one.damage for one in diagnoses))
    removed = listed(fault for damage in damages for fault in faults(damage))
    if not removed:
        words = "no damage is left to repair as stated" if stated else "no damage found"
        return replace(analysis, found=f"{words}, so the input is left as it is")
    done = "restored" + " as stated" * bool(stated) + (f" at strength {strength:.3g}" if strength < 1 else "")
    estimates = [one.estimate for one in diagnoses if one.estimate]
    too_much = listed(overstated(stated, _largest(estimates))) if estimates else ""
    contradiction = f"the file shows less {too_much} than was stated" if too_much else ""
    return replace(analysis, found=f"{done}: removed {removed}", contradiction=contradiction, strength=strength)


def _largest(damages: Iterable[Damage]) -> Amounts:
    return Amounts(*map(max, zip(*map(amounts_of, [Damage(), *damages]), strict=True)))


def _content(analysis: Analysis, reader: Reader, method: MethodTraits, strength: float) -> Content:
    """Measures what a method with a sensor needs to know. `reader` reads one image, without the repair."""
    content = analysis.content._replace(noise=_noise_for_the_fit(analysis, reader, strength))
    if method.tells_colors_apart:
        content = content._replace(has_independent_colors=reader.measured_once(has_independent_colors))
    if reader.settings["sensor"] == "gaussian":
        return content._replace(sharpness=reader.measured_once(measure_sharpness))
    # A blur, stated or found, hides a picture's edges.
    blur = analysis.known_blur[0] if analysis.known_blur else _largest(analysis.damages).blur
    deblurring = analysis.strength * min(blur / _CLEAR_BLUR, 1) ** 2
    if deblurring < 1:
        return content._replace(smoothness=(1 - deblurring) * reader.measured_once(measure_smoothness))
    return content


def _noise_for_the_fit(analysis: Analysis, reader: Reader, strength: float) -> Noise:
    settings = reader.settings
    if not isinstance(settings["noise"], str):
        return Noise(settings["noise"])
    if settings["noise"] == "keep" or (analysis.kind == "measurement" and not strength):
        return reader.noise(measured_noise)
    if not analysis.damages:
        return reader.noise()
    # The estimator alone judges white noise, since it can tell a pattern from it.
    white, compression = 1 - strength, 1 - strength * max(map(share_of_repair, analysis.damages))
    return reader.noise().scaled(white, compression) if white or compression else Noise()
