"""Pieces of the sentences that users read."""

from collections.abc import Iterable


def listed(names: Iterable[str], last_joint: str = "and") -> str:
    """Each once, as part of a sentence: a, b and c."""
    distinct = [name for name in dict.fromkeys(names) if name]
    if len(distinct) < 2:
        return "".join(distinct)
    return f"{', '.join(distinct[:-1])} {last_joint} {distinct[-1]}"
