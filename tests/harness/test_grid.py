"""Isolation and resuming, with real processes."""

import json
import subprocess
import time

import gdpbench
from tests.helpers import GDPBENCH, TWO_LINES, command, read_csv, write

UNRULY = """
import os, signal, time
import gdpbench

def sleeps():
    time.sleep(600)

def eats():
    hoard = [bytearray(b"x") * 20_000_000 for _ in range(100)]
    time.sleep(600)

def dies():
    os.kill(os.getpid(), signal.SIGKILL)

def exits():
    raise SystemExit(0)

def raises():
    raise KeyError("oops")

class Hangs(gdpbench.Strategy):
    def reformulate(self, task):
        pyo.TransformationFactory("gdp.bigm").apply_to(task.model)

    def search(self, matrix, task):
        task.referee.offer(task.solver.solve(matrix, task.controls).x)
        task.referee.prove(-200)
        task.referee.prove(-120)
        time.sleep(600)
"""
COUNTED = """
import os, time

def counted(offset, diary):
    descriptor = os.open(diary, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    os.write(descriptor, f"{offset}\\n".encode())
    while offset == 3 and os.path.isdir(diary + "-gate"):
        time.sleep(0.05)
    return two_lines(offset)
"""


def counted_experiment(folder):
    write(folder / "m.py", TWO_LINES, COUNTED)
    own = f"{{ offset = [1, 2, 3, 4], diary = '{folder / 'diary'}' }}"
    instance = f'{{ instance = "m.py:counted", set = {own} }}'
    return write(folder / "e.toml", f'instances = [{instance}]\nstrategies = ["bigm"]')


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def diary(folder):
    return (folder / "diary").read_text().split() if (folder / "diary").exists() else []


def test_unruly_instances_are_one_row_each_and_the_grid_goes_on(tmp_path):
    path = write(tmp_path / "m.py", TWO_LINES, UNRULY)
    names = ["sleeps", "eats", "dies", "exits", "raises", "two_lines"]
    instances = [{"instance": f"{path}:{name}"} for name in names]
    instances[0]["time_limit"] = 1
    instances.append(
        {"instance": f"{path}:two_lines", "strategies": f"{path}:Hangs", "time_limit": 2}
    )
    experiment = {"instances": instances, "strategies": ["bigm"], "memory_limit": 500}
    runs = gdpbench.run(experiment, tmp_path / "out", jobs=2)
    ends = ["time_limit", "memory_limit", "error", "error", "error", "optimal", "time_limit"]
    assert list(runs["status"]) == ends
    assert "SIGKILL" in runs["message"][2]
    assert "KeyError" in runs["message"][4]
    assert runs.loc[0, ["objective", "solve_s", "variables"]].isna().all()
    assert list(runs.loc[6, ["objective", "bound", "verified"]]) == [114, 120, True]
    hung = tmp_path / "out" / "runs" / runs["run"][6]
    assert "HiGHS" in (hung / "solver.log").read_text()
    assert (hung / "solution.csv.gz").exists()


def test_a_killed_grid_resumes_with_no_run_lost_or_repeated(tmp_path):
    experiment, gate = counted_experiment(tmp_path), tmp_path / "diary-gate"
    gate.mkdir()
    first = subprocess.Popen([*GDPBENCH, "run", experiment, "--out", tmp_path / "out"])
    wait_until(lambda: "3" in diary(tmp_path) and len([*tmp_path.glob("out/runs/[!.]*")]) == 2)
    first.kill()
    first.wait()
    gate.rmdir()
    assert command("run", experiment, "--out", tmp_path / "out").returncode == 0
    assert diary(tmp_path) == ["1", "2", "3", "3", "4"]
    assert [row["objective"] for row in read_csv(tmp_path / "out" / "runs.csv")] == [
        "15.0",
        "16.0",
        "17.0",
        "18.0",
    ]


def test_two_grids_on_one_folder_do_each_run_once(tmp_path):
    words = [*GDPBENCH, "run", counted_experiment(tmp_path), "--out", tmp_path / "out"]
    both = [subprocess.Popen(words) for _ in range(2)]
    assert [process.wait(120) for process in both] == [0, 0]
    assert diary(tmp_path) == ["1", "2", "3", "4"]
    assert len(read_csv(tmp_path / "out" / "runs.csv")) == 4


def test_a_changed_building_or_setting_is_run_again(tmp_path):
    building = tmp_path / "b.toml"
    keys = []
    for roof, gap in ((50, 1e-4), (10, 1e-4), (10, 1e-3), (50, 1e-4)):
        write(building, f'extends = "reference"\nroof_area = {roof}')
        experiment = {"instances": [str(building)], "days": 1, "strategies": "bigm", "gap": gap}
        keys += list(gdpbench.run(experiment, tmp_path / "out")["run"])
    assert len(set(keys)) == 3
    assert keys[0] == keys[3]
    stored = json.loads((tmp_path / "out" / "runs" / keys[0] / "record.json").read_text())
    assert stored["format"] == 1
    assert {"pyomo", "highspy", "processor", "jobs", "commit"} <= stored["provenance"].keys()


def test_the_others_stop_at_a_multiple_of_the_first_strategys_time(tmp_path):
    instance = f"{write(tmp_path / 'm.py', TWO_LINES)}:two_lines"
    experiment = {
        "instances": instance,
        "strategies": ["bigm", "hull"],
        "seeds": [0, 1],
        "stop_at_ratio": 1000,
        "time_limit": 1e6,
    }
    runs = gdpbench.run(experiment, tmp_path / "out", jobs=2)
    first, other = (runs[runs["strategy"] == name].set_index("seed") for name in ("bigm", "hull"))
    assert list(first["time_limit"]) == [1e6, 1e6]
    assert (other["time_limit"] - 1000 * first["total_s"]).between(0, 1).all()
    assert list(gdpbench.run(experiment, tmp_path / "out")["run"]) == list(runs["run"])


def test_a_first_strategy_that_fails_sets_no_pace(tmp_path):
    experiment = {
        "instances": f"{write(tmp_path / 'm.py', UNRULY)}:raises",
        "strategies": ["bigm", "hull"],
        "stop_at_ratio": 2,
        "time_limit": 77,
    }
    assert list(gdpbench.run(experiment)["time_limit"]) == [77, 77]
