"""What a pane says about its picture: a few words, with the figures in a tooltip."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.consistency import Fit
from zoomstudio.engine.jobs.fusion import FusionAnalysis
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.declaration import Parameter, Value
from zoomstudio.engine.methods.options import LAST_STEP, OPTIONS
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.gui.work.live_preview import Preview
from zoomstudio.gui.work.pane_render import Summary

_NAMED_CHANGES = 3  # in a pane's title
_LONGEST_CAPTION = 64  # letters
# Reduced again, a result is off by about one grey level in 255 at the first, and by about five at the second.
_FAITHFUL_DECIBELS = 48
_CLOSE_DECIBELS = 34


@dataclass(frozen=True)
class Caption:
    text: str
    tip: str = ""
    kind: str = ""
    """The kind of caption. `good` or `warning` adds a dot of that colour."""


_INVENTED = Caption(
    "Contains invented detail",
    "A network draws fine detail from the pictures that it was trained on. I shows where it departs from Edge-fit.",
    "warning",
)


def _setting(parameter: Parameter, value: Value) -> str:
    name = parameter.symbol
    name = name.lower() if name[1:].isascii() and len(name) > 2 else name
    if parameter is LAST_STEP:
        return f"stopped at step {value}"
    if parameter.name == "iterations":
        return f"{value} {name.removesuffix('s') if value == 1 else name}"
    if isinstance(value, bool):
        return name if value else f"{name} off"
    shown = parameter.shown(value)
    return f"{name} {shown}" if isinstance(value, str) else f"{name} = {re.sub('^-', '−', shown)}"


def merged(captions: Sequence[Caption]) -> list[Caption]:
    """Returns at most one caption. Warnings come first, and whatever has no room stands in its tooltip."""
    if len(captions) < 2:
        return list(captions)
    ordered = sorted(captions, key=lambda caption: caption.kind != "warning")
    shown = ordered[: 2 if len(ordered[0].text + ordered[1].text) <= _LONGEST_CAPTION else 1]
    tip = " ".join(f"{caption.text}. {caption.tip}".strip() for caption in ordered)
    text = " · ".join(caption.text for caption in shown) + " …" * (len(shown) < len(ordered))
    return [Caption(text, tip, max(caption.kind for caption in shown))]


def describe(recipe: Recipe, most: int | None = _NAMED_CHANGES) -> str:
    """Returns the method's title, and the first settings that are not its defaults."""
    method = find_method(recipe.method)
    declared = {parameter.name: parameter for parameter in method.parameters + OPTIONS}
    changed = sorted(recipe.changed.items(), key=lambda item: item[0] != LAST_STEP.name)
    changes = [_setting(declared[name], value) for name, value in changed]
    if most and len(changes) > most:
        changes = [*changes[:most], "…"]
    return ", ".join([method.title, *changes])


def region_words(region: Region, whole: Region) -> str:
    """Describes the region that a score covers."""
    return "the whole image" if region == whole else f"{region.shape[1]}×{region.shape[0]} pixels around the view"


def step_words(preview: Preview) -> str:
    """Names the shown step, counted as on the timeline's track."""
    total = "" if preview.is_running else f" of {len(preview.shots) - 1}"
    return f"Step {preview.index}{total}"


def _fit_caption(fit: Fit, is_redrawn: bool, tip: str) -> Caption:
    if fit.decibels >= _FAITHFUL_DECIBELS:
        return Caption("Faithful to the input", tip, "good")
    if fit.is_restored:
        return Caption(f"Departs from the file by {fit.difference}", tip)
    if fit.noise and not fit.keeps_noise:
        return Caption(f"Follows the input, but not its {'staircases' if is_redrawn else 'noise'}", tip, "good")
    if fit.decibels >= _CLOSE_DECIBELS or fit.keeps_noise:
        return Caption("Close to the input" + ", with its noise" * fit.keeps_noise, tip, "good")
    return Caption("Departs from the input", tip, "warning")


def _finished(summary: Summary, whole: Region) -> list[Caption]:
    where, analysis, fit = region_words(summary.layer.region, whole), summary.analysis, summary.fit
    found, captions = sentence(analysis.found), []
    if side := analysis.block_side:
        tip = f"Nearest had enlarged this picture by {side}. Choose that method to keep the blocks."
        captions.append(Caption(f"Enlarged from its true pixels, which are blocks of {side}×{side}", tip))
    if analysis.strength:
        without_figures = re.sub(r" of about [\d./]+( pixels)?", "", found)
        captions.append(Caption(without_figures, f"{found}. R shows what was taken away."))
    if isinstance(analysis, FusionAnalysis):
        words = f"Fused from {len(analysis.uses)} frames" if len(analysis.uses) > 1 else "Only one frame could be used"
        tip = " ".join(f"{sentence(part)}." for part in (analysis.found, analysis.warning) if part)
        captions.append(Caption(words, tip, "good" if len(analysis.uses) > 1 else "warning"))
    elif analysis.warning:
        captions.append(Caption(sentence(analysis.warning), kind="warning"))
    if analysis.contradiction:
        captions.append(Caption(sentence(analysis.contradiction), "The stated value is used all the same.", "warning"))
    if fit and fit.count and not summary.scores:
        tip = f"{sentence(str(fit))}. Measured over {where}." + f" {found}." * bool(found and not analysis.strength)
        captions.append(_fit_caption(fit, analysis.content.is_drawing, tip))
    elif analysis.content.is_drawing:
        captions.append(Caption("Redrawn as a jagged drawing", f"{found}."))
    if scores := summary.scores:
        tip = (
            f"Against the truth, on luma, over {where}. Higher is better. "
            f"Edge correlation {scores.edge_correlation:.4f}. Computed in {summary.seconds * 1000:,.0f} ms."
        )
        if fit and fit.count:
            tip += f" {sentence(str(fit))}."
        part = f" · {where}" * (summary.layer.region != whole)
        captions.insert(0, Caption(f"PSNR {scores.psnr:.2f} dB · SSIM {scores.ssim:.4f}{part}", tip))
    return captions


def _done(preview: Preview) -> str:
    return f"{preview.progress:.0%}" if 0 < preview.progress < 1 else ""


def captions_of(preview: Preview, whole: Region, is_result: bool) -> list[Caption]:
    if preview.is_preparing:
        return [Caption("Preparing: the first start compiles the methods for this computer…")]
    if preview.shows_a_network and preview.is_running and preview.position is None and preview.progress < 1:
        return [Caption(f"The network is working: {preview.progress:.0%}", "Choosing another method cancels it.")]
    if preview.is_slow and preview.position is None:
        return [
            Caption(f"Working… {_done(preview)}".strip(), "This is not the result yet. Any change gives up the work.")
        ]
    if not preview.shots:
        return [Caption("Working…")] if preview.worker.busy and preview.layer is None else []
    if preview.summary and preview.position is None:
        captions = [_INVENTED] * preview.shows_a_network + _finished(preview.summary, whole)
        if preview.is_filling_in:
            captions.insert(0, Caption(f"Filling in the rest… {_done(preview)}".strip()))
        return captions
    if len(preview.shots) == 1 and preview.position is None:
        return []
    shot = preview.shots[preview.index]
    words = f"{step_words(preview)}: {shot.label}"
    if shot.psnr is not None and shot.layer:
        words += f" · PSNR {shot.psnr:.2f} dB · {region_words(shot.layer.region, whole)}"
    if is_result and preview.position is not None and not preview.is_playing and not preview.error:
        tip = "Stop here makes this step the Result. Saving offers that too."
        return [Caption(f"{words} · not the finished result", tip, "warning")]
    return [Caption(words)]
