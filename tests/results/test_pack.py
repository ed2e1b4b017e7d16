import shutil

import pytest

import gdpbench
from gdpbench.report.runs import load_runs
from tests.helpers import TWO_LINES, write


@pytest.fixture
def experiment(tmp_path):
    instance = f"{write(tmp_path / 'm.py', TWO_LINES)}:two_lines"
    return {"instances": instance, "strategies": ["bigm"]}


def test_a_packed_folder_reads_and_resumes_without_its_runs(cli, tmp_path, experiment):
    whole, packed = tmp_path / "whole", tmp_path / "packed"
    first = gdpbench.run(experiment, whole)
    assert cli("pack", whole)[0] == 0
    shutil.copytree(whole, packed, ignore=shutil.ignore_patterns("runs"))
    for column in ("trace", "provenance"):
        assert load_runs(packed)[column][0] == load_runs(whole)[column][0] != []
    assert cli("compare", whole, packed)[:2] == (0, "No regressions\n")
    both = gdpbench.run(experiment | {"strategies": ["bigm", "hull"]}, packed)
    assert list(both["objective"]) == [114, 114]
    assert both["total_s"][0] == first["total_s"][0]
    assert cli("pack", packed)[0] == 0
    assert len((packed / "records.jsonl").read_text().splitlines()) == 2


def test_a_table_whose_records_are_lost_is_left_as_it_is(cli, tmp_path, experiment):
    gdpbench.run(experiment, folder := tmp_path / "out")
    table = (folder / "runs.csv").read_text()
    shutil.rmtree(folder / "runs")
    status, _, errors = cli("pack", folder)
    assert (status, "no record is left of 1 of the 1 runs" in errors) == (2, True)
    assert (folder / "runs.csv").read_text() == table


def test_only_a_result_folder_is_packed(cli, tmp_path):
    status, _, errors = cli("pack", tmp_path / "none")
    assert (status, "no result folder" in errors) == (2, True)
    assert not (tmp_path / "none").exists()
