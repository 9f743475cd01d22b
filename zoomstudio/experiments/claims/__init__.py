"""The papers' claims, each tried on our own samples. A verdict is computed, never assumed.

There is one module for each paper. Read `textbook` first: its claims are the shortest.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from zoomstudio.experiments.figures import Figures


@dataclass(frozen=True)
class Finding:
    """The verdict on a claim, with the measurement behind it."""

    holds: bool
    measured: str
    figures: Figures = field(default_factory=Figures)


@dataclass(frozen=True)
class Claim:
    place: str
    """The place where the paper makes the claim."""
    statement: str
    criterion: str
    """Our reading of the claim, in numbers."""
    test: Callable[[], Finding]


@dataclass
class Paper:
    title: str
    claims: list[Claim] = field(default_factory=list)

    def claim(self, place: str, statement: str, criterion: str) -> Callable[[Callable[[], Finding]], None]:
        """Decorates the test of a claim."""
        return lambda test: self.claims.append(Claim(place, statement, criterion, test))


def listing(values: dict[str, float], spec: str = ".2f") -> str:
    return "; ".join(f"{name} {value:{spec}}" for name, value in values.items())
