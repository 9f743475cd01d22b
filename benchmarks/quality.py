"""PSNR from `zoomstudio bench`. The argument is a folder that holds Set5 and Set14 as *_LR and *_HR pairs."""

import contextlib
import io
import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from PIL import Image

from benchmarks.common import table
from zoomstudio import zoom
from zoomstudio.__main__ import main
from zoomstudio.core.metrics import contour_roughness
from zoomstudio.experiments import samples
from zoomstudio.experiments.scoring import BASELINE

COLUMNS = (("Set5", 2), ("Set5", 3), ("Set5", 4), ("Set14", 2), ("Set14", 4))
GAINS = "`edge-fit`; `learned` over Lanczos, dB"
INPUTS = {
    "reduced by box": "--reduce box",
    "reduced by Lanczos": "--reduce lanczos",
    "reduced by bilinear": "--reduce bilinear",
    "noise of σ = 5/255": "--add-noise 5",
    "JPEG quality 90": "--jpeg 90",
    "JPEG quality 70": "--jpeg 70",
    "factor 1.5": "--reduce cubic -f 1.5",
    "factor 2.5": "--reduce cubic -f 2.5",
}


def bench(folder: Path, flags: str) -> dict[str, float]:
    """Mean PSNR by method."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        if main(["bench", str(folder), "--json", f"{scratch}/scores.json", *flags.split()]):
            raise SystemExit(1)
        scores = defaultdict(list)
        for row in json.loads(Path(scratch, "scores.json").read_text()):
            scores[row["method"]].append(row["psnr"])
    return {method: fmean(values) for method, values in scores.items()}


def gain(folder: Path, flags: str) -> str:
    scores = bench(folder, f"{flags} -m edge-fit,learned")
    return "; ".join(f"{scores[method] - scores[BASELINE]:+.2f}" for method in ("edge-fit", "learned"))


def drawings() -> list[list[str]]:
    rows = []
    for name, image in (("rendered text", samples.text_original(2)), ("line art", samples.line_art())):
        with tempfile.TemporaryDirectory() as folder:
            Image.fromarray(image).save(Path(folder, "drawing.png"))
            rows.append(
                [name, *(gain(Path(folder), f"--reduce {how} -f {k}") for how in ("cubic", "box") for k in (2, 4))]
            )
    return rows


if __name__ == "__main__":
    data = Path(sys.argv[1])
    columns = [
        bench(data / name, f"-f {k} -m edge-forming,regularized,edge-fit,self-similar,learned") for name, k in COLUMNS
    ]
    table(
        ["PSNR, dB", *(f"{name} ×{k}" for name, k in COLUMNS)],
        ([m, *(f"{c[m]:.2f}" for c in columns)] for m in columns[0]),
    )
    sets = [data / name / "image_SRF_2" for name in ("Set5", "Set14")]
    table(
        [GAINS, "Set5", "Set14"],
        ([name, *(gain(s, flags) for s in sets)] for name, flags in INPUTS.items()),
    )
    table([GAINS, "cubic ×2", "cubic ×4", "box ×2", "box ×4"], drawings())
    start, formed = (contour_roughness(zoom(samples.disk() / 255, 8, m, a=0), 0.5) for m in ("cubic", "edge-forming"))
    fitted = (contour_roughness(zoom(samples.disk(), 8, restore=how), 127.5) for how in ("off", "auto"))
    table(
        ["Disk at ×8", "Cubic start", "`edge-forming`", "Ratio", "`edge-fit`, `restore=off`", "The default"],
        [["roughness, pixels", start, formed, formed / start, *fitted]],
    )
