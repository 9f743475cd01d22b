"""Finds what a fusion must know of a whole burst: its motions, the frames to leave out, the noise and the blur.

After the alignment, a few small windows are fused on trial, and the frames are judged by how they differ from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from zoomstudio.core.fusion.aligning import Alignment
from zoomstudio.core.fusion.judging import aliased_detail, misfit, noise_model, sharpness_beside_reference
from zoomstudio.core.fusion.optics import FOR_MEASUREMENTS, Optics
from zoomstudio.core.fusion.rounds import PADDING, Fusion
from zoomstudio.core.fusion.weighing import NoiseModel, weigh
from zoomstudio.core.grid import Axis, Planes
from zoomstudio.core.restoration.damage import Damage, grey_levels
from zoomstudio.core.sampling.resample import interpolate
from zoomstudio.engine.inputs.analysis import is_measurement
from zoomstudio.engine.inputs.burst import Burst
from zoomstudio.engine.inputs.examining import examine
from zoomstudio.engine.inputs.frame_windows import FrameWindows
from zoomstudio.engine.inputs.motion import Motions, Part, align_burst, of_channel
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.runtime.pool import Progress, run_all

_TRIAL_SIDE, _TRIALS, _PLACES_A_SIDE = 56, 4, 5
_TRIAL_FACTOR, _TRIAL_STEPS = 2, (5, 6)
_SHAKEN = 0.62  # of the reference's sharpness
_FRAMES_EXAMINED = 3
_LEAST_NOISE = 0.002  # of the contrast; the model itself is no truer
_SHARE_OF_SINGLE_NOISE = 0.9  # a film repeats noise from frame to frame, where no comparison shows it


@dataclass(frozen=True)
class Survey:
    """What was found about a burst under the settings of one job."""

    alignments: dict[int, Alignment]
    """The frames besides the reference that are used, by their indices."""
    reasons: dict[int, str]
    """The reason why each of the other frames is left out."""
    uses: dict[int, float]
    """The share of each used frame's pixels that is trusted, in the trial windows."""
    optics: Optics = FOR_MEASUREMENTS
    noises: tuple[NoiseModel, ...] = ()
    """The noise of each plane that is fused, on the scale of 0..1."""
    noise: float = 0.0
    """The standard deviation in one channel, in the frames' own values."""


def survey(
    reader: Reader, burst: Burst, part: Part, progress: Progress | None, cancelled: Callable[[], bool]
) -> Survey:
    """Surveys that part of the reference. The burst remembers all that the stated blur and noise do not change."""
    settings, measured = reader.settings, is_measurement(burst.pixels, reader.settings)
    key, leader = (part, reader.levels, reader.nodata, measured), (burst.channels or [burst])[0]
    together = settings["linear_light"], settings["data_range"], reader.nodata
    motions = leader.remembered(
        (align_burst, part, together), lambda: align_burst(leader, settings, part, progress, cancelled)
    )
    found = burst.remembered(
        (survey, key), lambda: _tried(reader, burst, of_channel(motions, burst, reader.colors), part, cancelled)
    )
    if settings["blur"] != "auto":
        found = replace(found, optics=Optics(settings["blur"]))
    if settings["noise"] != "auto" and found.alignments:
        mixing = FrameWindows(reader, burst, {}, measured).mixing
        variance = max(settings["noise"] / reader.levels.span, _LEAST_NOISE / 4) ** 2
        variances = (variance * float(np.square(row).sum()) for row in mixing)
        noises = tuple(NoiseModel(one, misfit=old.misfit) for one, old in zip(variances, found.noises, strict=True))
        found = replace(found, noises=noises, noise=settings["noise"])
    return found


def _trial_windows(reader: Reader, part: Part) -> list[tuple[Part, Planes]]:
    """Returns the windows that have the most detail, each with the reference's planes there."""
    spans = []
    for span, length in zip(part, reader.source.pixels.shape, strict=False):
        side, count = min(_TRIAL_SIDE, length), min(max(len(span) // _TRIAL_SIDE, 1), _PLACES_A_SIDE)
        centres = (span.start + (2 * number + 1) * len(span) // (2 * count) for number in range(count))
        spans.append([range(start := min(max(c - side // 2, 0), length - side), start + side) for c in centres])
    windows = [((rows, columns), reader.read(rows, columns)) for rows, columns in product(*spans)]
    windows.sort(key=lambda window: -sum(np.abs(np.diff(window[1], axis=axis)).sum() for axis in (1, 2)))
    return windows[:_TRIALS]


def _damage(reader: Reader, burst: Burst, numbers: list[int]) -> Damage | None:
    """Estimates the damage of each of a few frames alone, and returns the mean."""
    settings = {**reader.settings, "linear_light": False}
    sources = [Source(burst.frames[number]) for number in numbers[:_FRAMES_EXAMINED]]
    found = run_all(lambda source: examine(Reader(source, settings)), sources)
    estimates = [one.estimate for diagnoses in found for one in diagnoses if one.estimate]
    return Damage(*np.mean(estimates, axis=0).tolist()) if estimates else None


def _tried(reader: Reader, burst: Burst, motions: Motions, part: Part, cancelled: Callable[[], bool]) -> Survey:
    alignments = {number: motion for number, motion in motions.items() if isinstance(motion, Alignment)}
    reasons = {number: motion for number, motion in motions.items() if isinstance(motion, str)}
    if not alignments:
        return Survey({}, reasons, {burst.reference: 1.0})
    measured, trials = is_measurement(burst.pixels, reader.settings), _trial_windows(reader, part)
    windows = FrameWindows(reader, burst, alignments, measured)

    def fusion_of(trial: tuple[Part, Planes]) -> Fusion:
        planes = np.pad(windows.mixed(trial[1]), [(0, 0), (PADDING, PADDING), (PADDING, PADDING)], "symmetric")
        start = interpolate(planes, (Axis.whole(side, _TRIAL_FACTOR) for side in planes.shape[1:]))
        return Fusion(windows.read(*trial[0]), start, _TRIAL_FACTOR, FOR_MEASUREMENTS)

    fusions = run_all(fusion_of, trials, cancelled)
    contrast = max(float(np.ptp(planes)) for _, planes in trials)
    rounding = (1 / reader.levels.span) ** 2 / 12 if burst.pixels.dtype.kind in "ui" else 0.0
    least = max((_LEAST_NOISE * contrast) ** 2, rounding, 1e-16)

    def noise_of(plane: int, is_solved: bool) -> NoiseModel:
        return noise_model([fusion.compare(plane) for fusion in fusions], is_solved, least)

    noise = noise_of(0, is_solved=False)
    for steps in _TRIAL_STEPS:
        run_all(partial(Fusion.round, noise=noise, steps=steps), fusions, cancelled)
        noise = noise_of(0, is_solved=True)
    comparisons = [fusion.compare() for fusion in fusions]
    trusted = np.sum([weigh(c.residual, c.seen, c.usable, noise, _TRIAL_FACTOR)[0].sum((1, 2)) for c in comparisons], 0)
    uses = dict(zip(windows.alignments, np.minimum(trusted / max(trusted[0], 1), 1).tolist(), strict=True))
    for number, sharpness in zip(windows.alignments, sharpness_beside_reference(comparisons), strict=True):
        if sharpness < _SHAKEN:
            reasons[number] = "it is shaken, or out of focus"
            del alignments[number], uses[number]

    noise = noise._replace(misfit=misfit(comparisons, noise, _TRIAL_FACTOR))
    optics, sharp = FOR_MEASUREMENTS, [burst.reference, *alignments]
    if not measured:
        damage = _damage(reader, burst, sharp) or Damage()
        alone = np.hypot(grey_levels(damage.noise), grey_levels(damage.compression)) / 255
        noise = noise._replace(typical=max(noise.typical, float(_SHARE_OF_SINGLE_NOISE * alone) ** 2))
        optics = Optics.of(damage, aliased_detail([fusion.picture()[0] for fusion in fusions], _TRIAL_FACTOR))
    noises = noise, *(noise_of(plane, is_solved=False) for plane in range(1, len(windows.mixing)))
    in_a_channel = reader.levels.span * np.sqrt(noise.typical / np.square(windows.mixing[0]).sum())
    return Survey(alignments, reasons, uses, optics, noises, float(in_a_channel))
