"""Loads a network with onnxruntime or ncnn, behind one interface. Only the second process imports them."""

import ctypes
import importlib
import re
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes
from zoomstudio.core.resources import how_to_add
from zoomstudio.engine.runtime.pool import thread_count

_NOT_GPUS = ("CPUExecutionProvider", "AzureExecutionProvider")
_FLOATS = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(double)": np.float64}


class Runtime(Protocol):
    channels: int
    fixed_sides: tuple[int | None, int | None]
    """The rows and columns that the input must have, where the file fixes them."""

    def run(self, planes: Planes) -> Planes:
        """Returns the network's output for (channels, rows, columns), with its axes in that order."""


def _imported(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        advice = how_to_add("'zoomstudio[networks]'")
        raise ZoomError(f"running it needs {module}: {advice} ({error})") from None


class Onnx:
    def __init__(self, path: Path, uses_gpu: bool) -> None:
        onnxruntime = _imported("onnxruntime")
        onnxruntime.disable_telemetry_events()
        gpus = [name for name in onnxruntime.get_available_providers() if name not in _NOT_GPUS] if uses_gpu else []
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = thread_count()
        options.enable_mem_pattern = False  # it would keep memory for each size of block
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            self._session = onnxruntime.InferenceSession(str(path), options, [*gpus, _NOT_GPUS[0]])
        except Exception as error:  # its errors share no base class
            if re.search("PROTOBUF|No graph|does not have a graph|Missing opset", str(error)):
                raise ZoomError("it is cut short, or is no ONNX file") from None
            raise ZoomError(f"onnxruntime cannot load it: {str(error).rpartition(' : ')[2]}") from None
        if uses_gpu and self._session.get_providers()[0] in _NOT_GPUS:
            raise ZoomError("onnxruntime offers no GPU here: use the CPU, or install a build of it for your GPU")

        inputs = self._session.get_inputs()
        if len(inputs) != 1 or len(inputs[0].shape) not in (0, 4) or inputs[0].type not in _FLOATS:
            found = ", ".join(f"{one.type} {one.shape}" for one in inputs) or "nothing"
            raise ZoomError(f"it is no enlarger: it takes {found}, and not one picture of floats")
        self._name, self._dtype = inputs[0].name, _FLOATS[inputs[0].type]
        count, *sides = [side if isinstance(side, int) and side > 0 else None for side in inputs[0].shape or [0] * 4]
        self._count, self._has_channels_last = count or 1, sides[0] not in (1, 3) and sides[2] in (1, 3)
        channels, rows, columns = (sides[2], *sides[:2]) if self._has_channels_last else sides
        self.channels, self.fixed_sides = channels or 3, (rows, columns)

    def run(self, planes: Planes) -> Planes:
        batch = np.repeat([np.moveaxis(planes, 0, 2) if self._has_channels_last else planes], self._count, axis=0)
        out = np.asarray(self._session.run(None, {self._name: np.ascontiguousarray(batch, self._dtype)})[0])
        if out.ndim != 4:
            return out
        return np.moveaxis(out[0], 2, 0) if out.shape[1] not in (1, 3) and out.shape[3] in (1, 3) else out[0]


def _input_channels(param: str) -> int:
    """Finds the input's channels from the size of the first kernel, since ncnn states them nowhere else.

    Pixels may be folded 2×2 or 4×4 before it.
    """
    if first := re.search(r"^(?:Convolution|Deconvolution)\s.*", param, re.MULTILINE):
        numbers = {int(key): int(value) for key, value in re.findall(r"\s(\d+)=(\d+)(?=\s|$)", first[0])}
        width = numbers.get(1, 1)
        inputs = numbers.get(6, 0) // max(1, numbers.get(0, 1) * width * numbers.get(11, width))
        return 1 if inputs in (1, 4, 16) else 3
    return 3


def _loads_whole(ncnn: Any, net: Any, weights: Path) -> bool:
    """Loads the weights, and tells whether they fill the file. ncnn by itself ignores what is left over."""
    address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )

    class Reader(ncnn.DataReader):
        def read(self, capsule: object, size: int) -> int:
            data = file.read(size)
            ctypes.memmove(address_in(capsule, None), data, len(data))
            return len(data)

    with weights.open("rb") as file:
        return not net.load_model(Reader()) and not file.read(1)


class Ncnn:
    fixed_sides: tuple[int | None, int | None] = None, None

    def __init__(self, path: Path, weights: Path, uses_gpu: bool) -> None:
        self._ncnn = ncnn = _imported("ncnn")
        if uses_gpu and not (hasattr(ncnn, "get_gpu_count") and ncnn.get_gpu_count()):
            raise ZoomError("ncnn finds no GPU with Vulkan here: use the CPU")
        self._net = net = ncnn.Net()
        net.opt.num_threads = thread_count()
        if hasattr(ncnn, "get_gpu_count"):
            net.opt.use_vulkan_compute = uses_gpu
        # Where the processor has half precision, ncnn would use it, and miss the network's result by several levels.
        net.opt.use_fp16_packed = net.opt.use_fp16_storage = net.opt.use_fp16_arithmetic = False
        net.opt.use_bf16_storage = False
        param = path.read_text("ascii", "replace")
        if net.load_param_mem(param):
            raise ZoomError("it is cut short, is no ncnn .param file, or has a layer that ncnn lacks")
        if not _loads_whole(ncnn, net, weights):
            raise ZoomError(f"its weights, {weights.name}, are cut short or belong to another network")
        if len(net.input_names()) != 1 or not net.output_names():
            raise ZoomError(f"it is no enlarger: it has {len(net.input_names())} inputs, and not one picture")
        self.channels = _input_channels(param)

    def run(self, planes: Planes) -> Planes:
        planes = np.ascontiguousarray(planes, np.float32)  # the Mat only points to it
        with self._net.create_extractor() as extractor:
            extractor.input(self._net.input_names()[0], self._ncnn.Mat(planes).clone())
            status, out = extractor.extract(self._net.output_names()[-1])
            if status or out.empty():
                raise RuntimeError(f"ncnn returned {status}")
            return np.array(out)
