"""Describes a step's picture and settings in words."""

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.gui.lab.pages import PAGES
from zoomstudio.gui.lessons.lesson import Step, setup_of
from zoomstudio.gui.model.choices import PANE_NAMES, panes_in
from zoomstudio.gui.viewer.captions import describe


def _picture(step: Step) -> str:
    if step["sample"]:
        return SAMPLES[step["sample"]].title
    first, *others = step["picture"]
    return f"{first.name} and {len(others)} more" if others else first.name


def step_in_brief(step: Step) -> str:
    """Returns the start of its text, or else what it shows."""
    if words := " ".join(step["text"].split()):
        return words
    if step["tab"] == "lab":
        return f"Lab: {PAGES[step['experiment']].title}"
    setup = setup_of(step)
    titles = (find_method(setup.panes[pane].method).title for pane in panes_in(step["layout"], setup.result))
    return f"{_picture(step)}: {', '.join(titles)}"


def settings_of(step: Step) -> list[str]:
    """Returns the lines that let a reader set the step up again."""
    setup = setup_of(step)
    if step["tab"] == "lab":
        page = PAGES[step["experiment"]]
        study = step["study"] or page.subject
        values = "".join(f", {name} = {value}" for name, value in step["values"].items() if value != "")
        recipe = Recipe(study, setup.panes[setup.result].settings(study))
        return [f"Lab: {page.title}{values}", describe(recipe, most=None)]
    facts = [_picture(step), f"×{setup.target}"]
    facts += ["crop {2}×{3} at {0}, {1}".format(*setup.crop)] if setup.crop else []
    facts += [f"turned {setup.turn:g}°"] * bool(setup.turn) + ["on the grid of samples"] * (setup.grid == "samples")
    if reference := step["reference"]:
        facts.append(f"reduced first ({', '.join(f'{name} = {value}' for name, value in reference.items())})")
    panes = panes_in(step["layout"], setup.result)
    return [", ".join(facts), *(f"{PANE_NAMES[pane]}: {describe(setup.recipe(pane), most=None)}" for pane in panes)]
