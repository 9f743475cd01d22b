"""CSV in which text stays text, so that a spreadsheet never runs a name such as `=1+1.png` as a formula."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

# We separate with commas, but a spreadsheet may be set to semicolons or tabs. It then overlooks our quotes, and
# any of those, or a line's end, starts a cell. Blanks and quotes at a cell's start are dropped before it is read.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])""")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*(e[+-]?\d+)?|inf)")


def _as_text(cell: Any, is_first: bool) -> Any:
    """Puts an apostrophe wherever a formula could start."""
    # Under another separator the first cell runs on into the next ones, and is then no number.
    if not isinstance(cell, str) or (_NUMBER.fullmatch(cell) and not is_first):
        return cell
    return _FORMULA_START.sub("'", cell)


def to_csv(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow(_as_text(cell, is_first=column == 0) for column, cell in enumerate(row))
    return text.getvalue()
