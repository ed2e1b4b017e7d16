import highspy
import pytest

import gdpbench
from tests.helpers import TWO_LINES, write


def read_back(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getInfo().objective_function_value, list(highs.getLp().col_names_)


@pytest.mark.parametrize("name", ["m.mps", "m.lp"])
@pytest.mark.parametrize("strategy", ["bigm", "hull", "auto"])
def test_an_export_keeps_sense_offset_and_names(cli, tmp_path, name, strategy):
    write(tmp_path / "m.py", TWO_LINES)
    assert not cli("export", "m.py:two_lines", "--strategy", strategy, "--out", name)[0]
    objective, names = read_back(tmp_path / name)
    assert objective == pytest.approx(114)
    assert {"a", "b", "line_disjuncts(0).binary_indicator_var"} <= set(names)


@pytest.mark.parametrize("name", ["m.mps", "m.lp"])
def test_an_exported_building_has_the_same_optimum(cli, tmp_path, name):
    assert not cli(
        "export", "subsidy-base-price", "--days", 1, "--strategy", "hybrid", "--out", name
    )[0]
    objective, names = read_back(tmp_path / name)
    expected = gdpbench.solve(gdpbench.load("subsidy-base-price", 1)).objective
    assert objective == pytest.approx(expected, rel=1e-4)
    assert "design(heat_pump).size" in names
