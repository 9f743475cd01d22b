"""`lazy=True` on two worker processes on loopback, and the manual's example."""

import os
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from zoomstudio import zoom, zoom_volume
from zoomstudio.experiments.samples import photograph

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")


# Without a nanny, whose restart would cost time and test only Dask.
WORKER = """
import asyncio, sys
from distributed import Worker

async def work():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, local_directory=sys.argv[2]) as worker:
        await worker.finished()

asyncio.run(work())
"""


@pytest.fixture
def workers(tmp_path):
    """The two processes of a cluster that is Dask's current scheduler."""
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # for the health checks that it serves anyway
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address=None, scheduler_kwargs=options
        ) as cluster,
        distributed.Client(cluster, timeout=120) as client,
    ):
        call = [sys.executable, "-c", WORKER, cluster.scheduler_address, tmp_path / "workers"]
        processes = [subprocess.Popen(call) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            for pid in (os.getpid(), *(process.pid for process in processes)):
                ports = [c.laddr for c in psutil.Process(pid).net_connections() if c.status == psutil.CONN_LISTEN]
                assert {port.ip for port in ports} == {"127.0.0.1"}
            yield processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_worker_is_killed_in_mid_run_and_the_result_is_the_same(workers, rng, tmp_path):
    image = rng.normal(np.tile(photograph("astronaut")[100:164, :, 1], 2), 14).clip(1, 255).astype(np.uint8)
    image[20:, 500:560] = 0
    volume = rng.integers(0, 3000, (70, 9, 11), np.uint16)
    settings = {"restore": 1, "nodata": 0, "border": "wrap"}
    expected = zoom(image, (1, 6), "cubic", **settings), zoom_volume(volume, 2, "lanczos")
    assert (expected[0] != zoom(image, (1, 6), "cubic", **settings | {"restore": "off"})).mean() > 0.5

    def dying_once(chunk, block_id=()):
        """The worker that has the fifth finished chunk dies, with all that it holds."""
        (tmp_path / f"chunk {block_id}").touch()
        if len(list(tmp_path.glob("chunk *"))) >= 5:
            try:
                (tmp_path / "killed").touch(exist_ok=False)
            except FileExistsError:
                return chunk
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return chunk

    picture = zoom(da.from_array(image, (40, 90)), (1, 6), "cubic", lazy=True, **settings)
    stack = zoom_volume(da.from_array(volume, 8), 2, "lanczos", lazy=True)
    assert (picture.npartitions, stack.npartitions) == (12, 3)
    results = da.compute(picture.map_blocks(dying_once, meta=image[:0]), stack)
    assert sorted(process.poll() is None for process in workers) == [False, True]
    for result, in_memory in zip(results, expected, strict=True):
        assert abs(result.astype(int) - in_memory).max() <= 1


@pytest.mark.parametrize("settings", [{}, {"nodata": 0}, {"method": "edge-fit", "restore": 1}])
def test_plain_pickle_sends_every_task(rng, settings):
    """Otherwise a cluster falls back on cloudpickle, which cannot send an HDF5 dataset."""
    dask = pytest.importorskip("dask")
    image, settings = rng.integers(0, 900, (70, 80), np.uint16), {"method": "cubic", **settings}
    with dask.config.set(scheduler=lambda graph, keys, **_: dask.get(pickle.loads(pickle.dumps(graph)), keys)):
        result = zoom(da.from_array(image, 32), 2, lazy=True, **settings).compute()
    assert abs(result.astype(int) - zoom(image, 2, **settings)).max() <= 4


def test_the_manual_goes_from_zarr_to_zarr(rng, tmp_path, monkeypatch):
    zarr = pytest.importorskip("zarr")
    monkeypatch.chdir(tmp_path)
    volume = rng.integers(100, 4000, (100, 6, 7), np.uint16)
    zarr.create_array("cells.zarr", data=volume, chunks=(16, 4, 4))
    page = (Path(__file__).parents[3] / "docs" / "large-data.md").read_text("utf-8")
    (example,) = re.findall("```python\n(.*?)```", page, re.DOTALL)
    exec(example, {})
    result = zarr.open_array("cells-x2.zarr", mode="r")
    assert result.nchunks > 1
    np.testing.assert_allclose(result[...], zoom_volume(volume, 2, "edge-fit"), rtol=0, atol=4095 / 255)
