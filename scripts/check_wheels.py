"""Checks that the required dependencies, at the lock's versions, have wheels wherever numba and PySide6 have some.

It only asks the package index, and installs nothing. It needs uv, which `python run install` provides.
"""

import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = "3.11", "3.12", "3.13", "3.14", "3.15"
SYSTEMS = {
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "Windows, ARM": "aarch64-pc-windows-msvc",
    "macOS, x86-64": "x86_64-apple-darwin",
    "macOS, ARM": "aarch64-apple-darwin",
    "Linux, x86-64": "x86_64-manylinux_2_34",
    "Linux, ARM": "aarch64-manylinux_2_39",
}
MACOS = "15.0"


def objection(requirements: list[str], platform: str, python: str, *options: str) -> str:
    """Returns uv's reason why these do not resolve from wheels, or nothing if they do."""
    words = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--only-binary", ":all:", *options]
    words += ["--python", sys.executable, "--python-platform", platform, "--python-version", python]
    variables = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": MACOS}
    done = subprocess.run(words, input="\n".join(requirements), cwd=ROOT, env=variables, capture_output=True, text=True)
    if done.returncode and "No solution found" not in done.stderr:  # a failing network must not pass for an answer
        sys.exit(done.stderr)
    return done.stderr if done.returncode else ""


def verdict(system: str, python: str) -> str:
    required = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    if not (reason := objection(required, SYSTEMS[system], python, "--constraint", "requirements.lock")):
        return "yes"
    if objection(["numba", "PySide6-Essentials"], SYSTEMS[system], python, "--prerelease", "disallow"):
        return "-"
    print(f"{system}, Python {python}: {reason}", file=sys.stderr)
    return "NO"


def main() -> int:
    with ThreadPoolExecutor(4) as pool:
        rows = {system: pool.map(verdict, [system] * len(PYTHONS), PYTHONS) for system in SYSTEMS}
        table = {"Python": list(PYTHONS)} | {system: list(row) for system, row in rows.items()}
    for title, cells in table.items():
        print(f"{title:<17}", *(f"{cell:<5}" for cell in cells))
    print("A dash: numba or PySide6 has no wheels there.")
    return any("NO" in row for row in table.values())


if __name__ == "__main__":
    sys.exit(main())
