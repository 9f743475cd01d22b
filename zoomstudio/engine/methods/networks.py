"""Declares a user's network as a method, whose name is the path of its file."""

import os
from functools import lru_cache
from pathlib import Path

from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import Settings
from zoomstudio.engine.inputs.restore_options import asks_for_restoring
from zoomstudio.engine.methods.declaration import GROUPS, Method, Parameter

SUFFIXES = ".onnx", ".param", ".bin"
_TO_CONVERT = ".pth", ".pt", ".ckpt", ".safetensors"

PARAMETERS = (
    Parameter(
        name="hold",
        symbol="Hold",
        words="fit to the input",
        default=0.6,
        range=(0, 1),
        recommended=(0.4, 0.75),
        help="How closely the result is held to the input. 0 is the network's own result, 0.6 mends its colours and "
        "broad shapes, and at 1 it reduces to the file's own pixels.",
    ),
    Parameter(
        name="device",
        symbol="Run on",
        default="cpu",
        choices=("cpu", "gpu"),
        choice_titles=("CPU", "GPU"),
        is_secondary=True,
        changes_pixels=False,
        help="gpu uses a GPU that onnxruntime or ncnn offers, and fails if there is none.",
    ),
)


def is_network_path(name: object) -> bool:
    """Tells whether a method's name is the path of a network, also of one that must be converted first."""
    return isinstance(name, str | os.PathLike) and os.fspath(name).lower().endswith(SUFFIXES + _TO_CONVERT)


def network_name(path: str | os.PathLike[str], folder: Path | None = None) -> str:
    """Returns the one spelling of a network's path, which is absolute.

    A relative path starts in `folder`, if one is given.
    """
    name = os.path.abspath(os.path.join(folder or "", os.path.expanduser(path)))  # noqa: PTH100, PTH111, PTH118
    return name[:-4] + ".param" if name.lower().endswith(".bin") else name


def network_files(name: str) -> tuple[Path, ...]:
    """Returns the ONNX file, or ncnn's .param and .bin.

    Refuses files that are missing, and PyTorch's, without reading any.
    """
    path = Path(name)
    if path.suffix.lower() in _TO_CONVERT:
        raise SettingError(
            f"{path} holds PyTorch weights, which are never loaded: convert it to ONNX, with chaiNNer or with "
            "torch.onnx.export, and give the .onnx file"
        )
    if not os.path.isfile(path):  # noqa: PTH113  (a folder that may not be read raises in `Path.is_file`)
        raise SettingError(f"the network {path} is not there: it was moved, renamed or deleted")
    if path.suffix.lower() == ".onnx":
        return (path,)
    if weights := [file for file in map(path.with_suffix, (".bin", ".BIN")) if file.is_file()]:
        return path, weights[0]
    raise SettingError(f"the network {path} lacks its weights: put {path.stem}.bin beside it")


def _has_no_hold(settings: Settings) -> str | None:
    if not settings["hold"] and asks_for_restoring(settings):
        return "restoring has no effect while hold is 0, since the network gets the file as it is"
    return None


@lru_cache(maxsize=256)
def network_method(name: str) -> Method:
    """Reads no file, so that a network that has gone can still be named."""
    return Method(
        name=name,
        title=Path(name).stem,
        group=GROUPS[-1],
        description="Your own network. It invents detail. Hold pulls its result back towards the input.",
        citation=name,
        module="fitted.held",
        parameters=PARAMETERS,
        constants={"sensor": "cubic", "sensor_width": 0.5, "noise": 0.0},
        is_network=True,
        caution=_has_no_hold,
    )
