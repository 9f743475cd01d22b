"""Play a lesson in the window, or write it as a handout."""

import argparse
from pathlib import Path


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", type=Path, metavar="FILE", help="a lesson's TOML file or folder; with -o, also a built-in lesson's name"
    )
    add("-o", "--output", type=Path, metavar="OUT", help="an .html or .pdf file; this needs no display")
    add("--overwrite", action="store_true", help="replace an existing file")
