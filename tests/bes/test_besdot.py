import json
import tomllib

import pytest

from tests.helpers import write

GRID, LOAD = "grid,ElectricityGrid,G,0,99,0,1", "load,ElectricalConsumption,C,0,0,0,0"


def test_the_papers_project_gives_the_papers_reference(cli, data):
    besdot = data / "besdot"
    given = besdot / "topology" / "basic_with_dhw.csv", "--database", besdot / "component_database"
    status, _, remarks = cli("import-besdot", *given, "--out", "b.toml")
    assert not status
    assert "not carried over from heat_pump: temperature hot" in remarks
    own = f"--set=profiles={data}/dusseldorf/typical-16.csv", "--set=storage_closure=published"
    record = json.loads(cli("solve", "b.toml", *own, "--strategy", "bigm", "--json")[1])
    assert record["objective"] == pytest.approx(16_997.80, abs=0.005)


@pytest.fixture
def project(tmp_path):
    def with_rows(*rows):
        write(tmp_path / "t.csv", "comp_name,comp_type,model,min_size,max_size,grid,load", *rows)
        for path in ("ElectricityGrid/G.csv", "ElectricalConsumption/C.csv"):
            write(tmp_path / "db" / path, "efficiency,service life\n1,20")
        return "import-besdot", "t.csv", "--database", "db", "--out", "b.toml"

    return with_rows


def test_an_unknown_component_is_named_and_an_edited_file_is_kept(cli, project, tmp_path):
    words = project(GRID, LOAD, "mill,WindTurbine,W,0,9,0,1")
    assert "mill and its connections: WindTurbine has no counterpart" in cli(*words)[2]
    write(tmp_path / "b.toml", "# mine")
    assert cli(*words)[0] == 2
    assert (tmp_path / "b.toml").read_text() == "# mine"


def test_a_type_is_read_in_any_letter_case(cli, project, tmp_path):
    cli(*project(GRID.replace("ElectricityGrid", "ELECTRICITYGRID"), LOAD))
    building = tomllib.loads((tmp_path / "b.toml").read_text("utf-8"))
    assert building["connections"] == {"grid": ["load"]}


def test_a_component_without_a_name_is_refused(cli, project):
    status, _, error = cli(*project(GRID, LOAD.removeprefix("load")))
    assert status == 2
    assert "row 3: comp_name is empty" in error
