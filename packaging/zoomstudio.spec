# The bundle's recipe: `pyinstaller packaging/zoomstudio.spec` writes dist/zoomstudio/.
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parent
photographs = ["astronaut", "camera", "chelsea", "coffee", "grass", "ihc"]

analysis = Analysis(
    [str(root / "zoomstudio" / "__main__.py")],
    pathex=[str(root)],
    datas=[
        (str(root / "resources"), "zoomstudio/resources"),
        *collect_data_files("skimage", includes=[f"data/{name}.png" for name in photographs]),
        *collect_data_files("qtawesome", includes=["fonts/phosphor*"]),
        *(entry for package in ("ziamath", "ziafont", "latex2mathml") for entry in collect_data_files(package)),
    ],
    # Methods and codecs are imported by name.
    hiddenimports=[name for package in ("zoomstudio", "imagecodecs", "ziamath", "ziafont") for name in collect_submodules(package)],
    # The code cache knows a loop by its source file.
    module_collection_mode={"zoomstudio.core": "py", "zoomstudio.files.formats.png_rows": "py"},
    excludes=["tkinter", "matplotlib", "cv2", "dask", "distributed", "zarr", "pytest", "hypothesis", "mypy"],
)
modules = PYZ(analysis.pure)
program = EXE(modules, analysis.scripts, exclude_binaries=True, name="zoomstudio")
without_console = EXE(modules, analysis.scripts, exclude_binaries=True, name="zoomstudio-window", console=False)
COLLECT(program, without_console, analysis.binaries, analysis.datas, name="zoomstudio")
