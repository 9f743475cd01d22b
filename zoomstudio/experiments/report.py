"""The claims and what we found, as one HTML page that needs no other file."""

import base64
import io
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from PIL import Image

from zoomstudio.core.grid import Pixels
from zoomstudio.experiments.claims import Claim, Finding, cha_kim, el_khamy, ichige, textbook
from zoomstudio.experiments.damage_kinds import as_bytes
from zoomstudio.experiments.figures import PALETTE, Chart, Figures

PAPERS = (cha_kim.PAPER, el_khamy.PAPER, ichige.PAPER, textbook.PAPER)

CheckedClaim = tuple[str, Claim, Finding]
"""A paper's title, one of its claims, and what we found."""

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; color: #1c1f24 }
section { border-left: 4px solid #009E73; padding: 0 0 0 1em; margin: 2em 0 } section.fails { border-color: #D55E00 }
h3 { margin: 0 } p { margin: .3em 0 } .verdict { color: #00704f } .fails .verdict { color: #a84400 }
figure { display: inline-block; margin: .6em .6em 0 0 } figcaption { font-size: .85em; color: #555 }
img { width: 220px; image-rendering: pixelated; border: 1px solid #ccc } svg { font-size: 12px }
table { border-collapse: collapse; margin: .6em 0 }
td, th { padding: .1em .8em; text-align: right; border-bottom: 1px solid #ddd }
"""
# The frame of a chart, in SVG units.
_LEFT, _RIGHT = 60, 460
_TOP, _BOTTOM = 24, 244
_WIDTH, _HEIGHT = _RIGHT - _LEFT, _BOTTOM - _TOP
_MAP_DEPTH = 6  # dB from white to black


def verdict(finding: Finding) -> str:
    return "holds" if finding.holds else "does not hold"


def _png(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(as_bytes(pixels)).save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def _legend(line: int, words: str, more: str = "") -> str:
    return _text(_RIGHT + 12, 40 + 18 * line, words, "start", more)


def _axes(chart: Chart, x_ends: tuple[float, float], y_ends: tuple[float, float]) -> Iterator[str]:
    for share in np.linspace(0, 1, 5):
        at_x, at_y = (float(np.interp(share, (0, 1), ends)) for ends in (x_ends, y_ends))
        yield _text(_LEFT + share * _WIDTH, _BOTTOM + 16, f"{10**at_x if chart.log_x else at_x:.2g}")
        yield _text(_LEFT - 6, _BOTTOM - share * _HEIGHT + 4, f"{round(at_y, 2):.4g}", "end")
    yield _text(_LEFT + _WIDTH / 2, _BOTTOM + 36, chart.x_label)
    yield _text(-_TOP - _HEIGHT / 2, 14, chart.y_label, more='transform="rotate(-90)"')


def _svg(chart: Chart) -> Iterator[str]:
    xs = [np.log10(curve.x) if chart.log_x else np.asarray(curve.x) for curve in chart.curves]
    ys = [np.asarray(curve.y) for curve in chart.curves]
    all_x, all_y = chart.heat[:2] if chart.heat else (np.concatenate(xs), np.concatenate(ys))
    x_ends, y_ends = (all_x.min(), all_x.max()), (all_y.min(), all_y.max())
    frame = f'x="{_LEFT}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}"'

    yield f'<svg width="640" height="290" role="img" aria-label="{escape(chart.title)}">'
    yield _text(_LEFT, 14, chart.title, "start")
    if chart.heat:
        _, _, values = chart.heat
        best = float(values.max())
        shades = 255 * (values[::-1] - best + _MAP_DEPTH) / _MAP_DEPTH
        yield f'<image {frame} preserveAspectRatio="none" style="image-rendering:pixelated" href="{_png(shades)}"/>'
        yield _legend(0, f"white {best:.1f}")
        yield _legend(1, f"black {best - _MAP_DEPTH:.1f} or less")
    yield f'<rect {frame} fill="none" stroke="#888"/>'
    for number, curve in enumerate(chart.curves):
        across = np.interp(xs[number], x_ends, (_LEFT, _RIGHT))
        down = np.interp(ys[number], y_ends, (_BOTTOM, _TOP))
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))
        color = PALETTE[number % len(PALETTE)]
        yield f'<polyline points="{points}" fill="none" stroke="{color}" stroke-width="2"/>'
        yield _legend(number, f"— {curve.name}", f'fill="{color}"')
    yield from _axes(chart, x_ends, y_ends)
    yield "</svg>"


def _table_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _figures(figures: Figures) -> Iterator[str]:
    if figures.table:
        heading, *rows = figures.table
        yield "<table>" + _table_row(heading, "th") + "".join(_table_row(row, "td") for row in rows) + "</table>"
    for chart in figures.charts:
        yield from _svg(chart)
    for name, picture in figures.pictures.items():
        yield f'<figure><img alt="{escape(name)}" src="{_png(picture)}">'
        yield f"<figcaption>{escape(name)}</figcaption></figure>"


def as_html(outcomes: Sequence[CheckedClaim]) -> str:
    held = sum(finding.holds for *_, finding in outcomes)
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f"<title>The papers' claims</title><style>{_STYLE}</style>",
        f"<h1>The papers' claims, reproduced by Zoom Studio</h1><p>{held} of {len(outcomes)} hold on our samples. "
        "Where a paper speaks loosely, the criterion is our reading of it. "
        "Photographs: scikit-image's public-domain and CC0 samples.</p>",
    ]
    last = None
    for title, claim, finding in outcomes:
        if title != last:
            parts.append(f"<h2>{escape(title)}</h2>")
            last = title
        parts += [
            f'<section class="{"holds" if finding.holds else "fails"}"><h3>{escape(claim.statement)}</h3>',
            f"<p><i>{escape(claim.place)}.</i> Criterion: {escape(claim.criterion)}</p>",
            f'<p><b class="verdict">{verdict(finding).capitalize()}.</b> Our figure: {escape(finding.measured)}.</p>',
            *_figures(finding.figures),
            "</section>",
        ]
    return "\n".join([*parts, "</html>\n"])
