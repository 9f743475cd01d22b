"""What was done to a picture, in words for the methods section of a paper."""

from pathlib import Path

from zoomstudio.core.wording import listed, sentence
from zoomstudio.engine.inputs.restoring import Report
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.engine.version import VERSION
from zoomstudio.gui.model.pane_input import Subject


def _factors(subject: Subject) -> str:
    down, across = (f"{axis.factor:.4g}" for axis in subject.axes)
    factors = [across] if down == across else [f"{across} across", f"{down} down"]
    if subject.has_new_slices and subject.depth:
        factors[0] += " within slices" * (down == across)
        factors.append(f"{subject.depth.factor:.4g} between slices")
    return f"{'factors' if len(factors) > 1 else 'a factor'} of {listed(factors)}"


def _settings(method: Method, recipe: Recipe) -> str:
    """All of the method's parameters, since defaults may change, and the options that were set."""
    values, changed = recipe.complete, recipe.changed
    stated = [p for p in method.parameters if p.applies(values) and p.changes_pixels]
    stated += [option for option in OPTIONS if option.name in changed and option.name != "restore"]
    words = ", ".join(f"{p.name} = {p.shown(values[p.name])}" for p in stated)
    return f" ({words})" if words else ""


def _restoring(report: Report) -> str:
    done = [report.found.replace(": removed", " by removing")] * report.is_restored
    done += ["redrawn as a jagged drawing"] * report.is_redrawn
    done += [f"reduced to one pixel for each block of {report.block_side}×{report.block_side}"] * bool(
        report.block_side
    )
    return f"The input was first {listed(done[::-1])}." if done else "The input was not restored."


def methods_sentence(subject: Subject, recipe: Recipe, report: Report) -> str:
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
    parts = [f"{sentence(parts[0])}.", _restoring(report)]
    if subject.has_new_slices and not (method.is_separable or method.evolves_in_stages):
        parts.insert(1, "That enlarged each slice, and monotone cubic Hermite interpolation filled in between them.")
    if subject.is_reduced:
        parts.append("The input was made by reducing the reference image.")
    if method.is_network:
        parts.append("The result contains detail that the network invented.")
    elif not method.is_users_function:
        parts.append(f"Source of the method: {method.citation}.")
    return " ".join(parts)
