import json
import subprocess
import sys
from importlib.util import find_spec

import pytest

import gdpbench
from gdpbench import InputError
from gdpbench.harness.grids.experiment import jobs_of, read_experiment
from gdpbench.harness.jobs import names
from tests.helpers import ROOT, TWO_LINES, command, read_csv, write

COLUMNS = """instance days strategy solver seed status message objective bound gap relaxation
relaxation_gap variables binaries constraints nonzeros nodes build_s reformulate_s compile_s solve_s
verify_s total_s peak_mb verified max_violation"""


def test_json_is_one_full_record_and_nothing_else(tmp_path):
    write(tmp_path / "m.py", TWO_LINES, "print('chatter')")
    done = command(
        "solve", "m.py:two_lines", "--set", "offset=1", "--relaxation", "--json", cwd=tmp_path
    )
    record = json.loads(done.stdout)
    assert done.returncode == 0
    assert [name for name in COLUMNS.split() if record[name] is None] == ["days", "message"]
    assert (record["objective"], record["offset"], record["sense"]) == (15, 1, "max")


def test_a_run_without_a_solution_exits_1_and_knows_no_objective(cli):
    status, output, _ = cli("solve", "reference", "--days", 2, "--time-limit", 0.001, "--json")
    record = json.loads(output)
    assert (status, record["status"], record["objective"], record["gap"]) == (
        1,
        "time_limit",
        None,
        None,
    )


def test_help_imports_no_heavy_library():
    code = "import sys, gdpbench.cli.app; print({'pyomo', 'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_version_and_list(cli):
    assert cli("--version")[1] == f"gdpbench {gdpbench.__version__}\n"
    listing = cli("list")[1]
    for words in ("combined", "job-shop", "psplit", "partitions=2", "Gurobi or SCIP only", "scip"):
        assert words in listing
    families = listing.split("Other instances\n")[1].split("\n\n")[0].splitlines()
    assert [line.split()[0] for line in families] == list(names.families())


def test_out_has_the_design_the_costs_the_dispatch_and_a_page(cli, tmp_path):
    status, output, _ = cli("solve", "subsidy", "--days", 2, "--strategy", "hybrid", "--out", "o")
    out = tmp_path / "o"
    assert status == 0
    assert "synthetic" in output
    assert "gas_boiler" in output
    total = sum(float(row["eur_per_year"]) for row in read_csv(out / "costs.csv"))
    assert total == pytest.approx(float(read_csv(out / "runs.csv")[0]["objective"]))
    heat = [row for row in read_csv(out / "dispatch.csv") if row["target"] == "space_heat"]
    assert sum(float(row["weight"]) * float(row["value"]) for row in heat) == pytest.approx(
        80_550, rel=1e-5
    )
    assert (len(read_csv(out / "design.csv")), len(read_csv(out / "disjunctions.csv"))) == (8, 7)
    assert (out / "design.html").read_text().count("data:image/png") == 3


@pytest.mark.slow
def test_the_design_from_16_days_misses_the_hot_water_peak(cli, dusseldorf):
    files = f"--set=profiles={dusseldorf}/typical-16.csv", f"--set=year={dusseldorf}/year.csv"
    assert "--set year=FILE" in cli("solve", "reference", files[0], "--check-year")[2]
    record = json.loads(cli("solve", "reference", *files, "--check-year", "--json")[1])
    assert record["unmet_kwh"] == pytest.approx(700, rel=0.1)
    assert record["unmet_hours"] > 0


@pytest.mark.slow
def test_a_design_from_the_whole_year_leaves_nothing_unmet(cli, dusseldorf):
    year = f"--set=profiles={dusseldorf}/year.csv"
    record = json.loads(cli("solve", "reference", year, "--days", 365, "--check-year", "--json")[1])
    assert (record["unmet_kwh"], record["unmet_hours"]) == (pytest.approx(0, abs=1e-3), 0)
    assert record["year_cost"] == pytest.approx(record["objective"], rel=1e-4)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "experiments").glob("*.toml")), ids=lambda p: p.stem
)
def test_the_shipped_experiments_are_valid(path):
    if path.stem == "gdplib" and not find_spec("gdplib"):
        with pytest.raises(InputError, match="gdplib"):
            jobs_of(*read_experiment(path.stem))
        return
    experiment, folder, source = read_experiment(path.stem)
    planned = {job.labels["instance"] for job in jobs_of(experiment, folder, source)}
    assert planned == {entry.name or entry.instance for entry in experiment.instances}


def test_a_folder_does_not_hide_the_shipped_experiment_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "speed").mkdir()
    assert read_experiment("speed")[0].stop_at_ratio == 10
