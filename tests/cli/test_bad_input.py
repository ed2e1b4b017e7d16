"""Bad input exits 2 with one message, before any run."""

import pytest

from tests.helpers import TWO_LINES, write


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve part-lod", "did you mean 'part-load'"),
        ("solve reference --strategy hul", "did you mean 'hull'"),
        ("solve reference --strategy hybrid:polcy=size", "did you mean 'policy'"),
        ("solve reference --strategy hybrid:policy=prob", "did you mean 'probe'"),
        ("solve reference --strategy hybrid:policy=size,limit=many", "limit=many"),
        ("solve reference --solver gurobe", "did you mean 'gurobi'"),
        ("solve reference --set roof_aera=1", "did you mean 'roof_area'"),
        ("solve reference --set devices.pv.prise=1", "devices.pv: unknown key 'prise'; did you"),
        ("solve reference --set bounds=loose", "bounds: must be 'tight' or 'paper'"),
        ("solve reference --set profiles=nowhere.csv", "nowhere.csv: no such file"),
        ("solve reference --set roof_area", "not of the form key=value"),
        ("solve reference --days 0", "--days must be from 1 to 365"),
        ("solve reference --gap -1", "gap must be"),
        ("solve reference --time-limt 1", "--time-limit"),
        ("solve m.py:two_line", "did you mean 'two_lines'"),
        ("solve m.py:two_lines --set ofset=1", "did you mean 'offset'"),
        ("solve m.py:two_lines --check-year", "only a building"),
        ("solve n.py:build", "n.py: no such file"),
        ("solve no.such.module:build", "no module named"),
        ("export m.py:two_lines --out m.txt", "must end in .mps, .lp or .nl"),
        ("export m.py:two_lines --strategy lbb --out m.lp", "no MILP to export"),
        ("report .", "no result folder"),
        ("reproduce --data nowhere", "no such folder"),
    ],
)
def test_arguments(cli, tmp_path, arguments, words):
    write(tmp_path / "m.py", TWO_LINES)
    status, output, errors = cli(*arguments.split())
    assert (status, output) == (2, "")
    assert words in errors


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("roof_area = -1", "roof_area: must be at least 0, not -1"),
        ("roof_area = ", "not valid TOML"),
        ("connections.gas_grid = ['heat_pump']", "connections.gas_grid: different carriers"),
        ("connections.pv = ['batery']", "did you mean 'battery'"),
        (
            "devices.pool = { kind = 'demand', carrier = 'heat', profile = 'x' }",
            "devices.pool: nothing supplies",
        ),
        ("devices.heat_pump.outputs.heat.supply_temp = 20", "devices.heat_pump: the outdoor temp"),
        ("devices.heat_pmp.price = 1", "devices.heat_pmp: a new device needs a kind"),
        ("devices.heat_pump.min_up = 2", "devices.heat_pump: min_up and min_down need"),
        (
            "subsidies.s = { device = 'pv', tiers = [{ from = 0, to = 5 }, { from = 4 }] }",
            "subsidies.s: the tiers from 0 and from 4 overlap",
        ),
        (
            "subsidies.s = { device = 'pv', tiers = [{ from = 0 }], requires = ['t'] }",
            "unknown subsidy 't'",
        ),
        (
            "\n".join(
                f"devices.d{n} = {{ kind = 'grid', carrier = 'gas', price = 1 }}"
                for n in range(200)
            ),
            "at most 200",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_buildings(cli, tmp_path, text, words):
    write(tmp_path / "b.toml", f"extends = 'reference'\n{text}")
    status, _, errors = cli("solve", "b.toml")
    assert status == 2
    assert errors.count("\n") == 1
    assert "b.toml: " in errors
    assert words in errors


def test_a_building_in_an_unknown_code_page_is_not_guessed_at(cli, tmp_path):
    (tmp_path / "b.toml").write_bytes("extends = 'reference'\ndescription = 'Дом'".encode("cp1251"))
    assert "description: its encoding is unclear" in cli("solve", "b.toml")[2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seed = [1]", "unknown key 'seed'; did you mean 'seeds'"),
        ("days = [0]", "days[1]: must be at least 1, not 0"),
        ("time_limit = '1m'", "time_limit: must be a number, not '1m'"),
        ("memory_limit = -1", "memory_limit must be"),
        ("solvers = ['cplx']", "solvers: unknown solver"),
        ("set.bonds = 'paper'", "did you mean 'bounds'"),
        (f"seeds = {[*range(400)]}\nset.roof_area = {[*range(400)]}", "160,000 runs"),
    ],
    ids=lambda value: value[:30],
)
def test_experiments(cli, tmp_path, text, words):
    write(tmp_path / "e.toml", f"instances = ['reference']\nstrategies = ['bigm']\n{text}")
    status, _, errors = cli("run", "e.toml", "--out", "out")
    assert status == 2
    assert "e.toml: " in errors
    assert words in errors
    assert not (tmp_path / "out").exists()
