"""Pieces of the sentences that users read."""

from collections.abc import Iterable


def listed(names: Iterable[str], last_joint: str = "and") -> str:
    """Joins the names as "a, b and c", leaving out empty and repeated ones."""
    distinct = [name for name in dict.fromkeys(names) if name]
    if len(distinct) < 2:
        return "".join(distinct)
    return f"{', '.join(distinct[:-1])} {last_joint} {distinct[-1]}"


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:]
