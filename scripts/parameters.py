"""Regenerates docs/parameters.md from the method table. A test fails while that page is out of date."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from zoomstudio.engine.methods import networks
from zoomstudio.engine.methods.declaration import Parameter
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.registry import METHODS

PAGE = Path(__file__).parents[1] / "docs" / "parameters.md"


def _table(parameters: Sequence[Parameter]) -> Iterator[str]:
    yield "| Name | Values | Default | Recommended | Meaning |\n|---|---|---|---|---|"
    for p in parameters:
        recommended = "{:g} to {:g}".format(*p.recommended) if p.recommended else ""
        condition = f" Only with `{p.only_with[0]}` = {p.only_with[1][0]}." if p.only_with else ""
        yield f"| `{p.name}` | {p.allowed} | {p.shown(p.default)} | {recommended} | {p.help}{condition} |"


def page() -> str:
    lines = [
        "# Parameters\n",
        "Generated from the method table by `scripts/parameters.py`. On the command line `sensor_width` is",
        "`--sensor-width`, and a switch such as `recursive` is turned off by `--no-recursive`.\n",
        "## Options of every method\n",
        *_table(OPTIONS),
    ]
    for method in METHODS:
        lines.append(f"\n## {method.name}\n\n{method.description} Source: {method.citation}.")
        if method.parameters:
            lines += ["", *_table(method.parameters)]
        for name, settings in method.presets.items():
            lines.append(f"\n{name}: " + ", ".join(f"`{k}` = {Parameter.shown(v)}" for k, v in settings.items()) + ".")
    lines += ["\n## Your own networks\n", *_table(networks.PARAMETERS)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
