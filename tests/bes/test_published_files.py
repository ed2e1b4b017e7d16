"""Profiles as meters, exchanges and simulation programs write them."""

import numpy as np
import pandas as pd
import pytest

import gdpbench
from gdpbench import InputError
from gdpbench.bes.inputs import quantities as q
from gdpbench.bes.inputs.profiles import Request, read_profiles
from gdpbench.bes.inputs.weather import read_weather
from gdpbench.bes.loading import load_building
from tests.cases import profile_files
from tests.helpers import ROOT, write

HOURS = pd.date_range("2023-01-01", periods=8760, freq="h")
LOAD = np.arange(8760) % 97 + 0.25


@pytest.fixture
def read(tmp_path):
    def table(columns, name="load", quantity=q.DEMAND, above="", below="", **keys):
        path, notes = tmp_path / "p.csv", []
        path.write_text(above + pd.DataFrame(columns).to_csv(index=False) + below, "utf-8")
        profiles = read_profiles([path], Request({name: quantity}, **keys), notes)
        return pytest.approx(profiles.series[name].ravel().tolist()), "; ".join(notes)

    return table


def test_each_sample_gives_its_right_cost(tmp_path):
    profile_files.write(tmp_path)
    for path in tmp_path.glob("*.toml"):
        days = None if "weights" in path.name else 1
        right = float(path.read_text("utf-8").split()[2])
        record = gdpbench.solve(gdpbench.load(path, days))
        assert record.objective == pytest.approx(right, abs=0.005), path.name


@pytest.mark.parametrize(
    ("header", "quantity", "written", "meant"),
    [
        ("x [W]", q.DEMAND, 250, 0.25),
        ("x_MWh", q.DEMAND, 0.002, 2),
        ("x (K Wh)", q.DEMAND, 3, 3),
        ("x（MW h）", q.DEMAND, 3, 3000),
        ("x [Megawatt]", q.DEMAND, 3, 3000),
        ("x in Wh", q.DEMAND, 500, 0.5),
        ("x [J](Hourly)", q.DEMAND, 7.2e6, 2),
        ("x (kWh_el)", q.DEMAND, 3, 3),
        ("x (ct/kWh)", q.PRICE, 30, 0.3),
        ("x_eur_per_mwh", q.PRICE, -80, -0.08),
        ("x [K]", q.TEMPERATURE, 283.15, 10),
        ("x (°F)", q.TEMPERATURE, 50, 10),
        ("x [J/cm²]", q.IRRADIANCE, 36, 100),
        ("x [gCO2/kWh]", q.EMISSIONS, 380, 0.38),
        ("x [%]", q.EFFICIENCY, 92, 0.92),
    ],
)
def test_a_unit_in_the_header(read, header, quantity, written, meant):
    values, notes = read({header: [written] * 8760}, "x", quantity)
    assert values == [meant] * 8760
    assert ("converted" in notes) == (written != meant)


def test_a_unit_below_the_header_above_the_table_and_in_a_legend(read):
    assert read({"load": ["MW", *LOAD]})[0] == (1000 * LOAD).tolist()
    for margin in ({"above": "Einheit,W\n"}, {"below": "\nload: power of the site (W)\n"}):
        assert read({"time": HOURS, "load": LOAD}, **margin)[0] == (LOAD / 1000).tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"load [m³]": LOAD},
        {"load [100 kWh]": LOAD},
        {"load [kW]": LOAD, "unit": "MWh"},
        {"load (north)": LOAD},
    ],
)
def test_an_unclear_unit_is_refused_until_the_key_settles_it(read, columns):
    with pytest.raises(InputError, match="the key units"):
        read(columns)
    assert read(columns, units={"load": "W"})[0] == (LOAD / 1000).tolist()


JULY = pd.date_range("2022-07-01", periods=8760, freq="h")
FROM_JULY = np.roll(LOAD, -181 * 24)
ENDS = JULY + pd.Timedelta("1h")
LAYOUTS = {
    "parts": {"Year": JULY.year, "Month": JULY.month, "Day": JULY.day, "Hour": JULY.hour},
    "hours 1 to 24": {"Datum": JULY.strftime("%d.%m.%Y"), "Stunde": JULY.hour + 1},
    "ends": {"time": ENDS},
    "from and to": {"bis": ENDS, "von": JULY},
    "clock ranges": {"date": JULY.date, "time": [f"{t:%H}:00-{t.hour + 1:02}:00" for t in JULY]},
    "unix": {"timestamp": [int(each.timestamp()) for each in JULY]},
    "unix of a local year": {"timestamp": [1000 * (int(t.timestamp()) - 7200) for t in JULY]},
    "spreadsheet days": {"Zeit": (JULY - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_year_from_july_is_rotated(read, layout):
    values, notes = read(LAYOUTS[layout] | {"load": FROM_JULY})
    assert values == LOAD.tolist()
    assert "rotated" in notes


def test_any_step_that_divides_an_hour_and_a_total_below(read):
    times = pd.date_range("2023-01-01 00:20", periods=3 * 8760, freq="20min")
    values, _ = read({"time": times, "load [kWh]": LOAD.repeat(3) / 3}, below="Summe,422000\n")
    assert values == LOAD.tolist()


def test_an_unmarked_start_before_midnight_needs_the_offset(read):
    columns = {"time": HOURS - pd.Timedelta("1h"), "load": LOAD}
    with pytest.raises(InputError, match="utc_offset"):
        read(columns)
    assert read(columns, utc_offset=1)[0] == LOAD.tolist()
    assert read({"time (UTC)": HOURS, "load": LOAD}, utc_offset=2)[0] == np.roll(LOAD, 2).tolist()


def test_a_time_column_is_never_passed_over(read):
    for time, cause in (([*range(99), *range(100, 8761)], "a gap"), ("noon", "cannot read")):
        with pytest.raises(InputError, match=cause):
            read({"time": time, "load": LOAD})
    assert read({"time": "noon", "load": LOAD}, time_column="none")[0] == LOAD.tolist()
    two = {"read": HOURS + pd.Timedelta("3h"), "sent": HOURS, "load": LOAD}
    with pytest.raises(InputError, match="time_column"):
        read(two)
    assert read(two, time_column="sent")[0] == LOAD.tolist()


@pytest.mark.parametrize(
    ("quantity", "code"), [(q.TEMPERATURE, -999), (q.IRRADIANCE, 9999), (q.DEMAND, 9999)]
)
def test_a_code_for_a_missing_value_is_refused(read, quantity, code):
    with pytest.raises(InputError, match="row 7: load is missing"):
        read({"load": [10] * 5 + [code] + [10] * 8754}, quantity=quantity)


def test_noise_and_a_fault_in_an_unused_column_are_not(read):
    columns = {"irr": [-0.4, 700] * 4380, "wind": -999}
    values, notes = read(columns, "irr", q.IRRADIANCE, optional={"wind": q.WIND})
    assert values == [0, 700] * 4380
    assert "noise" in notes and "wind has a fault" in notes


def test_an_irregular_epw_in_half_hours(tmp_path):
    rows = [
        f"0,{t.month},{t.day},{t.hour + 1},{minute},x,{value % 30}"
        + ",0" * 6
        + f",{value},0,0,0,0,0,0,0,999,"
        for t, value in zip(JULY, FROM_JULY, strict=True)
        for minute in (30, 60)
    ]
    path = write(tmp_path / "w.epw", "LOCATION,x", 'COMMENTS 1,"open', "DATA PERIODS,1,2", *rows)
    weather = read_weather(path, [], Request({"irr": q.IRRADIANCE})).series
    assert (list(weather), weather["irr"].ravel().tolist()) == (["temp", "irr"], LOAD.tolist())
    with pytest.raises(InputError, match="row 4: wind is missing"):
        read_weather(path, [])


def test_a_list_of_files_is_joined_and_a_scale_on_top_warns(tmp_path):
    pd.DataFrame({"time": JULY, "heat_demand [W]": FROM_JULY}).to_csv(tmp_path / "a.csv")
    others = {"elec_demand": 1, "hot_water_demand": 2, "T2m": LOAD % 30, "G(h)": 5}
    pd.DataFrame(others).to_csv(tmp_path / "b.csv")
    keys = {"profiles": ["a.csv", "b.csv"], "days": 365, "devices.space_heat.scale": 1e-3}
    building = load_building("reference", tmp_path, keys)
    assert building.profiles.series["heat_demand"].ravel() == pytest.approx(LOAD / 1000)
    assert any("scale = 0.001 applies on top" in note for note in building.notes)
    assert ("temp", "b.csv", "T2m") in [each[:3] for each in building.read]
    with pytest.raises(InputError, match="both have a column"):
        load_building("reference", tmp_path, {"profiles": ["a.csv", "b.csv", "a.csv"]})


def test_a_sum_that_the_days_cannot_keep_warns(tmp_path):
    spike = np.where(np.arange(8760) == 20, 50.0, 0.0)
    temp = np.where(np.arange(8760) < 24 * 200, -5, 20)
    others = dict.fromkeys(("elec_demand", "hot_water_demand", "irr"), 1)
    pd.DataFrame(others | {"heat_demand": spike, "temp": temp}).to_csv(tmp_path / "p.csv")
    for days in (1, 2, 3):
        building = load_building("reference", tmp_path, {"profiles": "p.csv", "days": days})
        kept = building.profiles.per_year(building.profiles.series["heat_demand"])
        assert (kept == pytest.approx(50)) != any("heat_demand sums" in n for n in building.notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("default_limit_binds", "default max_size"),
        ("feed_in_above_price", "feed_in (0.08) is above its price (0.05)"),
        ("price_unused", "heat_pump.price is not used"),
    ],
)
def test_what_misleads_warns(name, words):
    record = gdpbench.solve(gdpbench.load(ROOT / f"tests/cases/buildings/{name}.toml", days=2))
    assert words in record.message


def test_out_replaces_only_its_own_files(cli, tmp_path):
    mine = write(tmp_path / "o" / "costs.csv", "mine")
    status, _, errors = cli("solve", "reference", "--days", 1, "--out", "o")
    assert (status, mine.read_text()) == (2, "mine") and "costs.csv exists" in errors
    assert cli("solve", "job-shop", "--set", "jobs=2", "--out", "o")[0] == 0
    assert cli("solve", "job-shop", "--set", "jobs=3", "--out", "o")[0] == 0
    assert mine.read_text() == "mine"
    model = write(tmp_path / "m.lp", "mine too")
    assert (cli("export", "job-shop", "--out", "m.lp")[0], model.read_text()) == (2, "mine too")
    for name in ("a.lp", "a.mps", "a.nl") * 2:
        assert cli("export", "job-shop", "--set", "jobs=2", "--out", name)[0] == 0


def test_an_interrupted_year_check_keeps_the_design(cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("gdpbench.study.year_check.run_isolated", interrupt)
    status, output, _ = cli("solve", "reference", "--days", 1, "--check-year", "--out", "o")
    assert status == 130 and "the year check was interrupted" in output
    assert "80,550 kWh, peak 26 kW" in output
    assert "on 1 day," in (tmp_path / "o" / "design.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("above", "factor"),
    [
        ("Load profile in W", 1e-3),
        ("Lastgang [MW]", 1e3),
        ("Unit: W (mean of 1 h)", 1e-3),
        ("Maßeinheit,Wh", 1e-3),
        (",MWh,W", 1e-3),
        ("Unit gas: MWh\nUnit load: kW", 1),
        ("load    of the whole site (MJ)", 1 / 3.6),
        ("Connected power (MW): 3", 1),
    ],
)
def test_a_unit_in_a_title(read, above, factor):
    columns = {"time": HOURS, "gas": 1, "load": LOAD}
    assert read(columns, above=f"{above}\n")[0] == (factor * LOAD).tolist()


@pytest.mark.parametrize(
    ("columns", "above"),
    [
        ({"x [PLN/MWh]": LOAD}, ""),
        ({"x (p/kWh)": LOAD}, ""),
        ({"x [k€/MWh]": LOAD}, ""),
        ({"x [per MWh]": LOAD, "Currency": "SEK"}, ""),
        ({"x": LOAD}, "Unit: $/MWh\n"),
    ],
)
def test_another_currency_is_refused(read, columns, above):
    with pytest.raises(InputError, match="the key units"):
        read(columns, "x", q.PRICE, above)


@pytest.mark.parametrize("code", [999, 65535])
def test_a_code_that_stands_out_a_little_is_refused(read, code):
    with pytest.raises(InputError, match="is a code"):
        read({"load": [code, *LOAD[1:]]})


def test_more_ways_to_write_a_year(read):
    ends = HOURS + pd.Timedelta(hours=1)
    for columns, margins in [
        ({"date": HOURS.strftime("%F"), "time": ends.strftime("%H:%M")}, {}),
        ({"Zeit": HOURS.strftime("%d.%m.%Y %H.%M")}, {}),
        ({"interval_end_utc": HOURS}, {}),
        ({"time": HOURS, "count": 60}, {"below": ",9,9\n"}),
        ({"time": HOURS}, {"above": "utc_offset_seconds,3600\n", "utc_offset": 1}),
    ]:
        assert read(columns | {"load": LOAD}, **margins)[0] == LOAD.tolist(), columns
    assert "utc_offset does not apply" in read({"time": HOURS, "load": LOAD}, utc_offset=1)[1]


def test_typical_days_by_any_shared_column_and_in_quarter_hours(tmp_path):
    times = pd.date_range("2023-01-01", periods=192, freq="15min")
    days = {"Typtag": np.repeat([1, 0], 96), "timestamp": times, "load": np.repeat([3, 5], 96)}
    pd.DataFrame(days).to_csv(tmp_path / "d.csv", index=False)
    weights = write(tmp_path / "w.csv", "Typtag,weight\n1,165\n0,200\n")
    profiles = read_profiles([tmp_path / "d.csv"], Request({"load": q.DEMAND}, weights=weights), [])
    assert profiles.per_year(profiles.series["load"]) == 24 * (165 * 3 + 200 * 5)


def test_a_peak_price_keeps_the_years_peak_or_warns():
    changes = {"days": 8, "devices.power_grid.peak_price": 100, "devices.gas_grid.co2": 200}
    year = load_building("reference", ROOT, changes | {"days": 365})
    kept = load_building("reference", ROOT, changes).profiles.series["hot_water_demand"]
    assert kept.max() == pytest.approx(year.profiles.series["hot_water_demand"].max())
    notes = "; ".join(load_building("reference", ROOT, changes | {"extreme_days": []}).notes)
    assert "max:hot_water_demand among the extreme_days" in notes
    assert "co2 is 200 kg/kWh" in notes


def test_a_loads_unit_is_not_taken_for_the_prices(read):
    for columns, above in (({"load": 1, "unit": "MWh"}, ""), ({"load": 1}, "Load in MWh\n")):
        assert read({"x": LOAD / 100} | columns, "x", q.PRICE, above)[0] == (LOAD / 100).tolist()
