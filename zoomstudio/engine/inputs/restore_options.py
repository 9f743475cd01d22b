"""Interprets the option `restore` and those that state the damage."""

from zoomstudio.core.grid import Settings
from zoomstudio.core.restoration.amounts import Amounts


def stated_amounts(settings: Settings) -> dict[str, float]:
    """Returns the options that state the damage and are not `auto`, by their names in `Amounts`."""
    return {name: value for name in Amounts._fields if (value := settings[f"restore_{name}"]) != "auto"}


def forbids_restoring(settings: Settings) -> bool:
    """Tells whether restoring is switched off, or every fault is stated to be absent."""
    return settings["restore"] in ("off", 0) or list(stated_amounts(settings).values()) == list(Amounts())


def asks_only_for_deblurring(settings: Settings) -> bool:
    """Tells whether no damage is stated but a blur. A strength also asks for every repair that is not stated."""
    others = {name: value for name, value in stated_amounts(settings).items() if name != "blur"}
    is_complete = len(others) == len(Amounts._fields) - 1 and settings["restore_blur"] != "auto"
    return asks_for_restoring(settings) and not any(others.values()) and (settings["restore"] == "auto" or is_complete)


def asks_for_restoring(settings: Settings) -> bool:
    """Tells whether a strength or some damage is stated, so that restoring acts whatever the method and the data."""
    return not forbids_restoring(settings) and (settings["restore"] != "auto" or bool(stated_amounts(settings)))
