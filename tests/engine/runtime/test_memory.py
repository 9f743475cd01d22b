import sys

import numpy as np
import psutil
import pytest

from zoomstudio import zoom
from zoomstudio.engine.runtime import memory

MB = 10**6
UNLIMITED_1 = 9223372036854771712


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        pytest.param("0::/", {"memory.max": 100 * MB, "memory.current": 70 * MB}, 30, id="2, in a container"),
        pytest.param("0::/", {"memory.max": 100 * MB, "memory.current": 101 * MB}, 0, id="2, over its limit"),
        pytest.param(
            "0::/user/a:b",
            {
                "user/memory.max": 100 * MB,
                "user/memory.current": 80 * MB,
                "user/a:b/memory.max": "max",
                "user/a:b/memory.current": 5 * MB,
                "other/memory.max": 1,
            },
            20,
            id="2, the parent binds",
        ),
        pytest.param(
            "0::/job",
            {
                "job/memory.max": 100 * MB,
                "job/memory.current": 99 * MB,
                "job/memory.stat": f"anon {9 * MB}\nshmem {10 * MB}\nactive_file {30 * MB}\ninactive_file {50 * MB}",
            },
            81,
            id="2, full of cached files",
        ),
        pytest.param(
            "5:cpu:/elsewhere\n4:memory:/slurm/job\n1:name=systemd:/\n0::/",
            {
                "memory/memory.limit_in_bytes": UNLIMITED_1,
                "memory/slurm/job/memory.limit_in_bytes": 100 * MB,
                "memory/slurm/job/memory.usage_in_bytes": 60 * MB,
                "memory/slurm/job/memory.stat": f"inactive_file {MB}\ntotal_inactive_file {5 * MB}",
            },
            45,
            id="1, a batch job",
        ),
        pytest.param(
            "4:memory:/docker/abc",
            {"memory/memory.limit_in_bytes": 100 * MB, "memory/memory.usage_in_bytes": 25 * MB},
            75,
            id="1, in a container",
        ),
        pytest.param("0::/", {"memory.max": "max"}, 500, id="no limit"),
        pytest.param("", {}, 500, id="no cgroups"),
    ],
)
def test_cgroups(tmp_path, monkeypatch, memberships, files, expected):
    for name, content in {"memberships": memberships, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n".lstrip())
    machine = psutil.virtual_memory()._replace(available=500 * MB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_memory() == expected * MB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("name", "counted"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_counts_less_what_is_in_use(name, counted):
    process, kind, image = psutil.Process(), getattr(psutil, name), np.zeros((1000, 1000), np.uint8)
    zoom(image[:9], 2, "nearest")
    soft, hard = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), counted) + 400 * MB, hard))
    try:
        assert memory.available_memory() == pytest.approx(400 * MB, rel=0.05)
        with pytest.raises(ValueError, match=r"0\.4 GB are free"):
            zoom(image, 25, "nearest")
    finally:
        process.rlimit(kind, (soft, hard))
