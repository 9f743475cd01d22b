"""What was done to a picture, in words for the methods section of a paper."""

from pathlib import Path

from zoomstudio.core.wording import listed, sentence
from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.jobs.fusion import FusionAnalysis
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.classical import CHA_KIM
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.fitted import REGULARIZED
from zoomstudio.engine.methods.options import DAMAGE, OPTIONS, RESTORING, TEXTURE
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.engine.version import VERSION
from zoomstudio.experiments.reference import Degradation
from zoomstudio.gui.model.pane_input import Subject
from zoomstudio.gui.model.studio import Studio

_PAPERS = {"Cha": CHA_KIM, "El-Khamy": REGULARIZED.citation}


def _factors(subject: Subject) -> str:
    down, across = (f"{axis.factor:.4g}" for axis in subject.axes)
    factors = [across] if down == across else [f"{across} across", f"{down} down"]
    if subject.has_new_slices and subject.depth:
        factors[0] += " within slices" * (down == across)
        factors.append(f"{subject.depth.factor:.4g} between slices")
    return f"{'factors' if len(factors) > 1 else 'a factor'} of {listed(factors)}"


def _settings(method: Method, recipe: Recipe) -> str:
    """Names all of the method's parameters, since defaults may change, and the options that were set."""
    values, changed = recipe.complete, recipe.changed
    stated = [p for p in method.parameters if p.applies(values) and p.changes_pixels]
    stated += [option for option in OPTIONS if option.name in changed and option not in RESTORING]
    words = ", ".join(f"{p.name} = {p.shown(values[p.name])}" for p in stated)
    return f" ({words})" if words else ""


def _restoring(analysis: Analysis, recipe: Recipe) -> str:
    if isinstance(analysis, FusionAnalysis):
        guide = (
            "" if analysis.kind == "measurement" else " Its enlargement alone, by the method learned, was the start."
        )
        return f"That {analysis.found}.{guide}"
    values = recipe.complete
    amounts = {
        option.name: round(found, 2) if values[option.name] == "auto" else values[option.name]
        for option, found in zip(DAMAGE, analysis.automatic, strict=True)
    }
    amounts[TEXTURE.name] = values[TEXTURE.name] * analysis.runs_restorer
    stated = ", ".join(f"{name} = {amount:g}" for name, amount in amounts.items() if amount)
    done = [analysis.found.replace(": removed", " by removing") + f" ({stated})"] if analysis.strength else []
    done += ["redrawn as a jagged drawing"] * analysis.content.is_drawing
    if side := analysis.block_side:
        done.append(f"reduced to one pixel for each block of {side}×{side}")
    return f"The input was first {listed(done[::-1])}." if done else "The input was not restored."


def methods_sentence(subject: Subject, recipe: Recipe, analysis: Analysis) -> str:
    method = find_method(recipe.method)
    done = "resized" if any(axis.step > 1 for axis in subject.axes) else "enlarged"
    what = "volume" if subject.has_new_slices else "image"
    name = Path(method.name).name if method.is_network else method.short_name
    parts = [
        f"the {what} was {done} by {_factors(subject)} in Zoom Studio {VERSION}, "
        f"with the {'network' if method.is_network else 'method'} {name}{_settings(method, recipe)}"
    ]
    if subject.turn:
        parts[0] += f", and then turned {abs(subject.turn):g}° {'anticlockwise' if subject.turn > 0 else 'clockwise'}"
    parts = [f"{sentence(parts[0])}.", _restoring(analysis, recipe)]
    if subject.has_new_slices and not (method.is_separable or method.evolves_in_stages):
        parts.insert(1, "That enlarged each slice, and monotone cubic Hermite interpolation filled in between them.")
    if method.is_network:
        parts.append("The result contains detail that the network invented.")
    elif not method.is_users_function:
        parts.append(_source(method))
    return " ".join(parts)


def networks_sentence(networks: list[str], pane: str = "") -> str:
    """Names the networks that changed the pixels of the Result, or of another pane."""
    if not networks:
        return "" if pane else "No neural network changed the pixels."
    where = f"In the panel “{pane}”, the" if pane else "The"
    what = "neural networks" if networks[1:] else "a neural network"
    return f"{where} pixels were changed by {what}: {'; '.join(networks)}."


def _source(method: Method) -> str:
    if not method.citation.startswith("Zoom Studio"):
        return f"Source of the method: {method.citation}."
    papers = [paper for author, paper in _PAPERS.items() if author in method.citation]
    return f"The method is {method.citation}." + f" See {'; '.join(papers)}." * bool(papers)


def _making(reference: Degradation) -> str:
    steps = [f"the damage “{reference.damage}”" if reference.damage else f"a {reference.reduction} reduction"]
    steps += [f"Gaussian noise of {reference.noise:g} in 255"] * bool(reference.noise)
    steps += [f"JPEG at quality {reference.jpeg}"] * bool(reference.jpeg)
    return f"The input was made from the truth by {listed(steps)}."


def shown_in_words(studio: Studio, index: int | None, is_stretched: bool) -> str:
    """Says what a figure shows of the result. `index` is the place of a section."""
    parts, display, subject = [], studio.display, studio.planned
    if subject.is_reduced and studio.setup.reference:
        parts.append(_making(studio.setup.reference))
    if subject.is_scored:
        parts.append("PSNR and SSIM are of the detail's luma.")
    if crop := subject.crop:
        parts.append(f"The image was cropped to {crop.width}×{crop.height} pixels at {crop.x}, {crop.y}.")
    if index is not None:
        across = next(axis for axis in "xyz" if axis not in studio.section)
        parts.append(f"Shown is the result's {studio.section.upper()} plane at {across} = {index}, counted from 0.")
    within_the_volume = subject.volume.slider if subject.volume and index is not None else None
    if others := [axis.name for axis in studio.plane.axes if axis.name != within_the_volume]:
        parts.append(f"The figure is of {studio.plane.in_words(others)}, counted from 1.")
    if is_stretched:
        parts.append("Its pixels are not square, and the scale bar holds only across.")
    ranges = [f"{t.black:g} to {t.white:g}" + f" ({t.name})" * bool(t.name) for t in display.tones if t.is_shown]
    if display.is_composite or (display.tone.black, display.tone.white) != (0, 255):
        parts += [f"The display is linear from {listed(ranges)}."] if ranges else []
    return " ".join(parts)
