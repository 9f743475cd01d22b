# PyInstaller's recipe for the bundle. `bundle.py` runs it.
import os
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parent
photographs = ["astronaut", "camera", "chelsea", "coffee", "grass", "ihc"]
# Codecs for scientific arrays that no supported format holds.
unused_codecs = "aec bcn bitshuffle blosc blosc2 lzfse lzham lzo meshopt pcodec sperr sz3 szip ultrahdr zfp zopfli"
unused_modules = [
    *("tkinter", "setuptools", "networkx", "imageio", "onnxruntime.transformers", "ncnn.model_zoo"),
    *(f"scipy.{name}" for name in ("cluster", "integrate", "interpolate", "io", "optimize", "signal", "stats")),
    *(f"skimage.{name}" for name in ("feature", "filters", "graph", "morphology", "restoration", "segmentation", "transform")),
    *(f"PySide6.Qt{name}" for name in ("Network", "Test", "UiTools")),
    *(f"imagecodecs._{name}" for name in unused_codecs.split()),
]
# Files that PyInstaller collects and nothing loads: Qt's for other kinds of device, and onnxruntime's for C programs.
unused_files = [
    *("Qt/translations", "egldeviceintegrations", "networkinformation", "plugins/tls", "plugins/generic", "EglFS"),
    *("qeglfs", "qlinuxfb", "qminimal", "qvkkhrdisplay", "qvnc", "qpdf", "Qt6Network", "virtualkeyboard"),
    *("libonnxruntime.so", "libonnxruntime.1"),
]

analysis = Analysis(
    [str(root / "zoomstudio" / "__main__.py")],
    pathex=[str(root)],
    datas=[
        (str(root / "resources"), "zoomstudio/resources"),
        (str(Path(os.environ["ZOOMSTUDIO_CACHE"], "*.o")), "zoomstudio/resources/compiled"),
        *collect_data_files("skimage", includes=[f"data/{name}.png" for name in photographs]),
        *collect_data_files("qtawesome", includes=["fonts/phosphor*"]),
        *(entry for package in ("ziamath", "ziafont", "latex2mathml") for entry in collect_data_files(package)),
    ],
    # Methods, codecs and runtimes are imported by name.
    hiddenimports=[
        *("pi_heif", "onnxruntime", "ncnn"),
        *(name for package in ("zoomstudio", "imagecodecs", "ziamath", "ziafont") for name in collect_submodules(package)),
    ],
    # The code cache knows a loop by its source file.
    module_collection_mode={"zoomstudio.core": "py", "zoomstudio.files.formats.png_rows": "py"},
    excludes=unused_modules,
)
files = [
    entry
    for entry in analysis.binaries + analysis.datas
    if not any(part in Path(entry[0]).as_posix() for part in unused_files)
]
modules = PYZ(analysis.pure)
program = EXE(modules, analysis.scripts, exclude_binaries=True, name="zoomstudio")
if os.name == "nt":
    window = EXE(modules, analysis.scripts, exclude_binaries=True, name="zoomstudio-window", console=False)
    COLLECT(program, window, files, name="zoomstudio")
else:  # only Windows opens a console, so a link does for the second name
    COLLECT(program, files, name="zoomstudio")
    Path(DISTPATH, "zoomstudio", "zoomstudio-window").symlink_to("zoomstudio")
