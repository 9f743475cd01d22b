"""Builds the bundle that needs no Python, moves it to its folder, and tries it there."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from try_bundle import try_bundle

from zoomstudio.core.compiled import machine

ROOT = Path(__file__).resolve().parents[1]


def install_dependencies(folder: Path) -> Path:
    """Returns a Python with only what the bundle needs, since PyInstaller collects whatever it finds."""
    uv = [sys.executable, "-m", "uv", "--quiet", "--directory", str(ROOT)]
    subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = ["--editable", ".[networks]", "--group", "bundle", "--constraint", "requirements.lock"]
    subprocess.run([*uv, "pip", "install", "--python", python, *wanted], check=True)
    return python


def compile_for_every_family(python: Path, environment: dict[str, str]) -> None:
    def compile_for(family: str) -> None:
        request = {**environment, "ZOOMSTUDIO_PREPARE": "in-order", machine.FAMILY_REQUEST: family}
        subprocess.run([python, "-P", "-m", "zoomstudio"], env=request, stdout=subprocess.DEVNULL, check=True)

    with ThreadPoolExecutor() as pool:
        list(pool.map(compile_for, machine.families()))


def strip_symbols(bundle: Path) -> None:
    """Strips the libraries that have many symbols. `strip` would damage some of the others, such as OpenBLAS."""
    if sys.platform == "linux" and shutil.which("strip"):
        patterns = "libllvmlite.so", "libpython3*.so*", "lib-dynload/*.so", "imagecodecs/*.so"
        files = [path for pattern in patterns for path in bundle.rglob(pattern) if not path.is_symlink()]
        subprocess.run(["strip", "--strip-unneeded", *files], check=True)


def build(work: Path) -> Path:
    python, environment = install_dependencies(work / "venv"), {**os.environ, "ZOOMSTUDIO_CACHE": str(work / "code")}
    compile_for_every_family(python, environment)
    places = ["--distpath", str(work / "dist"), "--workpath", str(work / "build")]
    recipe = ROOT / "packaging" / "zoomstudio.spec"
    subprocess.run(
        [python, "-P", "-m", "PyInstaller", "--log-level=WARN", *places, recipe], env=environment, check=True
    )
    strip_symbols(work / "dist")
    return work / "dist" / "zoomstudio"


def main() -> None:
    parser = argparse.ArgumentParser("python run bundle", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist" / "zoomstudio")
    folder = parser.parse_args().folder.absolute()
    if folder.exists():
        parser.error(f"{folder} exists already: delete it, or name another folder")
    with tempfile.TemporaryDirectory() as work:
        folder.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(build(Path(work)), folder)
    try_bundle(folder)
    size = sum(path.lstat().st_size for path in folder.rglob("*"))
    print(f"The bundle in {folder} works. It holds {size / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
