"""What Windows does differently, imitated."""

import json
import ntpath
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import gdpbench
from gdpbench.harness.jobs import provenance
from gdpbench.harness.process import memory
from gdpbench.results.frame import read_runs
from gdpbench.results.store import Store
from gdpbench.results.stored_run import StoredRun
from tests.helpers import TWO_LINES, write


def stored(key, inputs=None):
    names = {"run": key, "instance": key, "instance_key": key, "strategy": "s", "solver": "highs"}
    return StoredRun(gdpbench.Record("").columns() | names, [], {}, inputs or {})


def add(store, key, inputs=None):
    store.show({key: key})
    store.add(stored(key, inputs), "", None, {})


def test_a_table_that_is_open_in_excel_stops_no_run(tmp_path, monkeypatch, caplog):
    def refuse(source, target):
        if target.name == "runs.csv":
            raise PermissionError(13, "Access is denied")
        os.rename(source, target)  # noqa: PTH104

    with Store(tmp_path).writing() as store:
        add(store, "a")
    with monkeypatch.context() as excel:
        excel.setattr(Path, "replace", refuse)
        with Store(tmp_path).writing() as store:
            add(store, "b")
            add(store, "c")
    assert list(read_runs(tmp_path)["run"]) == ["a", "b", "c"]
    assert caplog.text.count("open in another program") == 1
    with Store(tmp_path).writing() as store:
        add(store, "d")
    assert [path.name for path in tmp_path.glob("*runs*.*")] == ["runs.csv"]
    assert len(read_runs(tmp_path)) == 4


def test_an_input_on_another_drive_is_remembered(tmp_path, monkeypatch):
    data = {tmp_path / "data.csv": "digest"}
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:\\data.csv", "C:\\out"))
    with Store(tmp_path / "out").writing() as store:
        add(store, "a", data)
    assert Store(tmp_path / "out").find("a").inputs == data


def test_a_run_without_a_fork_may_print_what_cp1252_lacks(tmp_path):
    write(tmp_path / "m.py", TWO_LINES.replace("    return m", '    print("CO₂")\n    return m'))
    script = (
        "import types; from gdpbench.harness.process import launch; from gdpbench.cli import main\n"
        "launch.sys = types.SimpleNamespace(platform='win32', executable=launch.sys.executable)\n"
        "main()"
    )
    command = [sys.executable, "-c", script, "solve", "m.py:two_lines", "--json", "--out", "out"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert json.loads(ended.stdout.splitlines()[0])["objective"] == pytest.approx(114)
    assert "CO₂" in next(tmp_path.glob("out/runs/*/solver.log")).read_text(encoding="utf-8")


def test_the_peak_without_proc_is_not_the_memory_at_the_end(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "_STATUS", tmp_path / "none")
    block = np.ones(10_000_000)
    highest = memory.resident_mb([psutil.Process()])
    del block
    assert memory.resident_mb([psutil.Process()]) + 50 < highest < memory.peak_mb() + 5


def test_a_checkout_with_crlf_has_the_same_source(monkeypatch, tmp_path):
    own = provenance.versions.__wrapped__("highs")["source"]
    copy = shutil.copytree(provenance._PACKAGE, tmp_path / "gdpbench")
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(provenance, "_PACKAGE", copy)
    assert provenance.versions.__wrapped__("highs")["source"] == own
