"""Run a case of `commands.txt`, and note what its user relies on.

`expected.json` is what this notes of the first release, commit 3de619b. To add a case, run this
file with a checkout of that commit as PYTHONPATH. Never edit what is in `frozen/`.
"""

import contextlib
import csv
import io
import json
import runpy
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from gdpbench.cli import main

HERE = Path(__file__).resolve().parent
QUICK, SLOW = (
    [line for line in part.splitlines() if not line.startswith("#")]
    for part in (HERE / "commands.txt").read_text().split("# slow\n")
)
STABLE = ("instance", "days", "strategy", "solver", "seed", "settings", "status", "objective",
          "sense", "verified", "gap_limit", "memory_limit", "threads", "synthetic")  # fmt: skip
"""Times, sizes and bounds may improve."""


def replay(case, folder):
    shutil.copytree(HERE / "frozen", folder, dirs_exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.syspath_prepend(folder)
        seen = {line: _command(shlex.split(line), patch) for line in case.split(" && ")}
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
    written = [p for p in sorted(folder.glob("out/**/*.*")) if "runs" not in p.parts[-3:]]
    return seen | {p.relative_to(folder).as_posix(): _file(p) for p in written}


def _command(words, patch):
    if words[1] == "solve" and not {"--json", "--out"} & set(words):
        words = [*words, "--json"]
    patch.setattr("sys.argv", words)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        if words[0] == "python":
            runpy.run_path(words[1], run_name="__main__")
            return {"printed": [_values(line.split()) for line in output.getvalue().splitlines()]}
        with pytest.raises(SystemExit) as stop:
            main()
    seen = {"exit": stop.value.code or 0}
    return seen | _record(json.loads(output.getvalue())) if "--json" in words else seen


def _file(path):
    if path.suffix != ".csv":
        return {}
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    if path.name == "runs.csv":
        return {"runs": [_record(row) for row in rows]}
    return {"columns": " ".join(rows[0])}


def _record(row):
    kept = [name for name in STABLE if name in row]
    values = _values(row[name] for name in kept)
    return dict(zip(kept, values, strict=True)) | {"columns": " ".join(row)}


def _values(cells):
    return [_value(cell) for cell in cells]


def _value(cell):
    try:
        return float(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell


if __name__ == "__main__":
    expected = json.loads((HERE / "expected.json").read_text())
    for case in (each for each in QUICK + SLOW if each not in expected):
        with tempfile.TemporaryDirectory() as scratch:
            expected[case] = replay(case, Path(scratch))
        lines = [f"{json.dumps(key)}: {json.dumps(seen)}" for key, seen in expected.items()]
        (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
