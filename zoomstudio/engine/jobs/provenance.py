"""Names the neural networks that change a job's pixels, so that a paper can cite them."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from zoomstudio.core.neural import weights
from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.fitted import LEARNED
from zoomstudio.engine.methods.networks import network_files

_DIGITS = 12


def version_of(files: Iterable[Path]) -> str:
    """Returns the start of the SHA-256 of these files, one after the other."""
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.read_bytes())
    return f"weights {digest.hexdigest()[:_DIGITS]}"


def _ours(pattern: str) -> str:
    return version_of(sorted(Path(str(weights.FOLDER)).glob(f"{pattern}.npz")))


def networks_of(method: Method, analysis: Analysis, enlarges: bool) -> list[str]:
    """Lists the networks in the order in which they run."""
    found = []
    if analysis.runs_restorer:
        found.append(f"Zoom Studio's restorer ({_ours('restorer')}), guided by its estimator ({_ours('estimator')})")
    if method is LEARNED and enlarges and not analysis.content.is_drawing:
        found.append(f"Zoom Studio's enlarger ({_ours('enlarger-x*')})")
    if method.is_network:
        found.append(f"{Path(method.name).name} ({version_of(network_files(method.name))})")
    return found
