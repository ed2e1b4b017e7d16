import gzip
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


def test_a_compressed_pack_replaces_the_plain_one_and_back(cli, tmp_path, experiment):
    first = gdpbench.run(experiment, folder := tmp_path / "out")
    cli("pack", folder)
    shutil.rmtree(folder / "runs")
    plain = (folder / "records.jsonl").read_bytes()
    assert cli("pack", folder, "--gzip")[0] == 0
    (pack,) = folder.glob("records.*")
    assert (pack.name, gzip.decompress(pack.read_bytes())) == ("records.jsonl.gz", plain)
    assert list(gdpbench.run(experiment, folder)["total_s"]) == list(first["total_s"])
    pack.write_bytes(plain)
    assert cli("pack", folder)[0] == 0
    assert {each.name: each.read_bytes() for each in folder.glob("records.*")} == {
        "records.jsonl": plain
    }


def test_a_compressed_pack_that_is_cut_short_is_named_and_kept(cli, tmp_path, experiment):
    gdpbench.run(experiment, folder := tmp_path / "out")
    cli("pack", folder, "--gzip")
    shutil.rmtree(folder / "runs")
    pack = folder / "records.jsonl.gz"
    pack.write_bytes(pack.read_bytes()[:200])
    for command in ("report", "pack"):
        status, _, errors = cli(command, folder)
        assert (status, "records.jsonl.gz is damaged" in errors) == (2, True)
    assert pack.stat().st_size == 200


def test_a_table_whose_records_are_lost_is_left_as_it_is(cli, tmp_path, experiment):
    gdpbench.run(experiment, folder := tmp_path / "out")
    table = (folder / "runs.csv").read_text()
    shutil.rmtree(folder / "runs")
    status, _, errors = cli("pack", folder)
    assert (status, "no record is left of 1 of its runs" in errors) == (2, True)
    assert (folder / "runs.csv").read_text() == table


def test_a_folder_without_a_record_is_called_incomplete(cli, tmp_path, experiment):
    runs = gdpbench.run(experiment | {"strategies": ["bigm", "hull"]}, folder := tmp_path / "out")
    shutil.rmtree(folder / "runs" / runs["run"][0])
    (folder / "runs.csv").unlink()
    assert "`gdpbench pack` makes it" in cli("report", folder)[2]
    for command in (["pack"], ["report"], ["compare", folder]):
        status, _, errors = cli(*command, folder)
        assert (status, "no record of 1 of the 2 runs" in errors) == (0, True)
    assert "no record of 1 of the 2 runs" in (folder / "report.html").read_text()


def test_the_remedy_for_a_damaged_index_works(cli, tmp_path, experiment):
    first = gdpbench.run(experiment, folder := tmp_path / "out")
    cli("pack", folder)
    shutil.rmtree(folder / "runs")
    (folder / "index.json").write_text("{")
    status, output, errors = cli("report", folder)
    assert (status, output, "move it and runs.csv away" in errors) == (2, "", True)
    for name in ("index.json", "runs.csv"):
        (folder / name).unlink()
    assert list(gdpbench.run(experiment, folder)["total_s"]) == list(first["total_s"])


@pytest.mark.parametrize("strategy", ["bigm", "hull"])
def test_a_run_keeps_a_table_whose_records_are_lost(tmp_path, experiment, strategy, caplog):
    gdpbench.run(experiment, folder := tmp_path / "out")
    table = (folder / "runs.csv").read_bytes()
    shutil.rmtree(folder / "runs")
    for _ in range(2):
        runs = gdpbench.run(experiment | {"strategies": [strategy]}, folder)
        assert list(runs["strategy"]) == [strategy]
    assert [copy.read_bytes() for copy in folder.glob("runs.before-*")] == [table]
    assert "kept as runs.before-1.csv" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"objective": 114.0', '"objective": "114"', "is damaged; restore it"),
        ('"verified"', '"checked"', "is damaged; restore it"),
        ('"trace"', '"path"', "is damaged; restore it"),
        ('"format": 1', '"format": "1"', "has format '1'"),
    ],
)
def test_a_damaged_pack_is_named(cli, tmp_path, experiment, old, new, said):
    gdpbench.run(experiment, folder := tmp_path / "out")
    cli("pack", folder)
    shutil.rmtree(folder / "runs")
    pack = folder / "records.jsonl"
    pack.write_text(pack.read_text().replace(old, new))
    status, _, errors = cli("report", folder)
    assert (status, f"records.jsonl {said}" in errors) == (2, True)


def test_only_a_result_folder_is_packed(cli, tmp_path):
    status, _, errors = cli("pack", tmp_path / "none")
    assert (status, "no result folder" in errors) == (2, True)
    assert not (tmp_path / "none").exists()
