import json

import pytest

from tests.helpers import write


def test_the_papers_project_gives_the_papers_reference(cli, data):
    besdot = data / "besdot"
    given = besdot / "topology" / "basic_with_dhw.csv", "--database", besdot / "component_database"
    status, _, remarks = cli("import-besdot", *given, "--out", "b.toml")
    assert not status
    assert "not carried over from heat_pump: temperature hot" in remarks
    own = f"--set=profiles={data}/dusseldorf/typical-16.csv", "--set=storage_closure=published"
    record = json.loads(cli("solve", "b.toml", *own, "--strategy", "bigm", "--json")[1])
    assert record["objective"] == pytest.approx(16_997.80, abs=0.005)


def test_an_unknown_component_is_named_and_an_edited_file_is_kept(cli, tmp_path):
    write(
        tmp_path / "t.csv",
        "comp_name,comp_type,model,min_size,max_size,grid,load,mill",
        "grid,ElectricityGrid,G,0,99,0,1,0",
        "load,ElectricalConsumption,C,0,0,0,0,0",
        "mill,WindTurbine,W,0,9,0,1,0",
    )
    for path in ("ElectricityGrid/G.csv", "ElectricalConsumption/C.csv"):
        write(tmp_path / "db" / path, "efficiency,service life\n1,20")
    words = "import-besdot", "t.csv", "--database", "db", "--out", "b.toml"
    assert "mill and its connections: WindTurbine has no counterpart" in cli(*words)[2]
    write(tmp_path / "b.toml", "# mine")
    assert cli(*words)[0] == 2
    assert (tmp_path / "b.toml").read_text() == "# mine"
