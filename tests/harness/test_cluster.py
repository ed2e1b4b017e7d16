import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import gdpbench
from tests.harness.test_grid import wait_until
from tests.helpers import TWO_LINES, write

WAITS = """
import os, pathlib, time
import psutil
from helper import base

def build(offset, notes):
    worker = psutil.Process().parent().ppid()
    pathlib.Path(notes, f"{worker}").touch()
    while os.path.isdir(notes + "/gate"):
        time.sleep(0.05)
    return two_lines(base() + offset)
"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, started with Dask's own commands."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
    commands = [[*dask, "scheduler", "--port", str(port), *local], worker, worker]
    processes = [subprocess.Popen(words, cwd=tmp_path) for words in commands]
    yield address, processes[1:]
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_answers(cluster, tmp_path):
    (address, workers), client, notes = cluster, tmp_path / "client", tmp_path / "notes"
    write(client / "m.py", TWO_LINES, WAITS)
    write(
        client / "helper.py",
        "import pathlib",
        "def base(): return int(pathlib.Path(__file__).with_name('base.txt').read_text())",
    )
    write(client / "base.txt", "1000")
    own = {"instance": f"{client}/m.py:build", "set": {"offset": [1, 2, 3], "notes": str(notes)}}
    experiment = {"instances": [own, "base-price"], "days": 1, "strategies": ["bigm", "hull"]}
    (notes / "gate").mkdir(parents=True)
    with ThreadPoolExecutor(1) as pool:
        remote = pool.submit(gdpbench.run, experiment, tmp_path / "out", scheduler=address)
        try:
            wait_until(lambda: remote.done() or all((notes / str(w.pid)).exists() for w in workers))
            shutil.move(client, tmp_path / "away")  # The workers must not need the client's files.
            workers[0].kill()
        finally:
            (notes / "gate").rmdir()
        runs = remote.result(180)
    shutil.move(tmp_path / "away", client)
    local = gdpbench.run(experiment)
    assert list(runs["status"]) == ["optimal"] * 8
    assert list(runs["objective"]) == pytest.approx(list(local["objective"]))
    assert list(runs["objective"][:2]) == [1015, 1015]
    assert list(runs["run"]) == list(local["run"])
