"""What reading and writing OME's XML share. It is edited as a DOM, which leaves the rest of it as it was."""

from xml.dom.minidom import Element

AXES = {"T": "time", "Z": "depth", "C": "channel"}
MICROMETRE = "µm"
STEPS = {"depth": ("PhysicalSizeZ", MICROMETRE), "time": ("TimeIncrement", "s")}
"""For each axis, the attribute of `Pixels` that holds its step, and the unit that applies unless one is named."""
RECORDED = ("DeltaT", "ExposureTime", "PositionX", "PositionY", "PositionZ")


def children(parent: Element, *names: str) -> list[Element]:
    return [child for child in parent.childNodes if isinstance(child, Element) and child.localName in names]


def everywhere(root: Element, name: str) -> list[Element]:
    return list(root.getElementsByTagNameNS("*", name))


def remove(elements: list[Element]) -> None:
    """Removes elements, from each parent in one pass: one by one is slow for thousands of planes."""
    unwanted = set(elements)
    for parent in {element.parentNode for element in elements}:
        if isinstance(parent, Element):
            parent.childNodes[:] = [child for child in parent.childNodes if child not in unwanted]
