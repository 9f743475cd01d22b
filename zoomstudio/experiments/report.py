"""The claims and what we found, as one HTML page that needs no other file."""

import base64
import io
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from PIL import Image

from zoomstudio.experiments.claims import Claim, Finding, cha_kim, el_khamy, ichige, textbook
from zoomstudio.experiments.figures import PALETTE, Chart, Figures
from zoomstudio.experiments.reference import Pixels

PAPERS = (cha_kim.PAPER, el_khamy.PAPER, ichige.PAPER, textbook.PAPER)

Outcome = tuple[str, Claim, Finding]
"""With the paper's title."""

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; color: #1c1f24 }
section { border-left: 4px solid #009E73; padding: 0 0 0 1em; margin: 2em 0 } section.fails { border-color: #D55E00 }
h3 { margin: 0 } p { margin: .3em 0 } .verdict { color: #00704f } .fails .verdict { color: #a84400 }
figure { display: inline-block; margin: .6em .6em 0 0 } figcaption { font-size: .85em; color: #555 }
img { width: 220px; image-rendering: pixelated; border: 1px solid #ccc } svg { font-size: 12px }
table { border-collapse: collapse; margin: .6em 0 }
td, th { padding: .1em .8em; text-align: right; border-bottom: 1px solid #ddd }
"""
_LEFT, _TOP, _WIDTH, _HEIGHT = 60, 24, 400, 220


def verdict(finding: Finding) -> str:
    return "holds" if finding.holds else "does not hold"


def _png(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(np.rint(pixels).clip(0, 255).astype(np.uint8)).save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def _svg(chart: Chart) -> Iterator[str]:
    lines = [(np.log10(c.x) if chart.log_x else np.asarray(c.x), np.asarray(c.y)) for c in chart.curves]
    xs, ys = chart.heat[:2] if chart.heat else (np.concatenate(parts) for parts in zip(*lines, strict=True))
    x_ends, y_ends = (xs.min(), xs.max()), (ys.min(), ys.max())
    across, down = (_LEFT, _LEFT + _WIDTH), (_TOP + _HEIGHT, _TOP)
    frame = f'x="{_LEFT}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}"'

    yield f'<svg width="640" height="290" role="img" aria-label="{escape(chart.title)}">'
    yield _text(_LEFT, 14, chart.title, "start")
    if chart.heat:
        best = float(chart.heat[2].max())
        shades = 255 * (chart.heat[2][::-1] - best + 6) / 6
        yield f'<image {frame} preserveAspectRatio="none" style="image-rendering:pixelated" href="{_png(shades)}"/>'
        yield _text(across[1] + 12, 40, f"white {best:.1f}", "start") + _text(
            across[1] + 12, 58, f"black {best - 6:.1f} or less", "start"
        )
    yield f'<rect {frame} fill="none" stroke="#888"/>'
    for number, (curve, (x, y)) in enumerate(zip(chart.curves, lines, strict=True)):
        points = " ".join(
            f"{a:.1f},{b:.1f}" for a, b in zip(np.interp(x, x_ends, across), np.interp(y, y_ends, down), strict=True)
        )
        color = PALETTE[number % len(PALETTE)]
        yield f'<polyline points="{points}" fill="none" stroke="{color}" stroke-width="2"/>'
        yield _text(across[1] + 12, 40 + 18 * number, f"— {curve.name}", "start", f'fill="{color}"')
    for share in np.linspace(0, 1, 5):
        at_x, at_y = (float(np.interp(share, (0, 1), ends)) for ends in (x_ends, y_ends))
        yield _text(_LEFT + share * _WIDTH, down[0] + 16, f"{10**at_x if chart.log_x else at_x:.2g}")
        yield _text(_LEFT - 6, down[0] - share * _HEIGHT + 4, f"{round(at_y, 2):.4g}", "end")
    yield _text(_LEFT + _WIDTH / 2, down[0] + 36, chart.x_label)
    yield _text(-_TOP - _HEIGHT / 2, 14, chart.y_label, more='transform="rotate(-90)"') + "</svg>"


def _figures(figures: Figures) -> Iterator[str]:
    if figures.table:
        tags = ["th"] + ["td"] * (len(figures.table) - 1)
        rows = (
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(tags, figures.table, strict=True)
        )
        yield "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
    for chart in figures.charts:
        yield from _svg(chart)
    for name, picture in figures.pictures.items():
        yield f'<figure><img alt="{escape(name)}" src="{_png(picture)}">'
        yield f"<figcaption>{escape(name)}</figcaption></figure>"


def as_html(outcomes: Sequence[Outcome]) -> str:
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
            parts.append(f"<h2>{escape(last := title)}</h2>")
        parts += [
            f'<section class="{"holds" if finding.holds else "fails"}"><h3>{escape(claim.statement)}</h3>',
            f"<p><i>{escape(claim.place)}.</i> Criterion: {escape(claim.criterion)}</p>",
            f'<p><b class="verdict">{verdict(finding).capitalize()}.</b> Our figure: {escape(finding.measured)}.</p>',
            *_figures(finding.figures),
            "</section>",
        ]
    return "\n".join([*parts, "</html>\n"])
