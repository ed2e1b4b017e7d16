"""What ties a store's typical days together: `linked`, `daily`, and the paper's eq. 6."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gdpbench
from gdpbench.bes.equations.model import build
from gdpbench.bes.fingerprint import fingerprint
from gdpbench.bes.loading import load_building
from gdpbench.errors import InputError
from tests.helpers import assert_agree, write, write_day

HOUSE = """
profiles = "profiles.csv"
[devices]
grid = { kind = "grid", carrier = "electricity", price = "price" }
load = { kind = "demand", carrier = "electricity", profile = "load" }
store = { kind = "storage", carrier = "electricity", price = 2 }
[connections]
grid = ["load", "store"]
store = ["load"]
"""
WINTER_KWH = 182 * 24


def house(folder, columns, store=(), **keys):
    pd.DataFrame(columns).to_csv(folder / "profiles.csv", index=False)
    write(folder / "house.toml", HOUSE)
    return load_building("house.toml", folder, {"devices.store": dict(store), **keys})


def solve(building):
    record = gdpbench.solve(build(building), "bigm", gap=1e-9, tables=True)
    assert record.status == "optimal", record.message
    return record


def seasons():
    """A load of 1 kW in winter, when a kWh costs 0.20 €. In summer it costs 0.02 €."""
    day = np.arange(8760) // 24
    summer = (day >= 91) & (day < 274)
    return {"load": 1.0 * ~summer, "price": np.where(summer, 0.02, 0.2)}


def given_days():
    days = {"load": [0, 1, 1], "price": [0.02, 0.2, 0.2], "Occur": [183, 181, 1]}
    return {name: np.repeat(values, 24) for name, values in days.items()}


def random_case(seed, days):
    """Prices drift from day to day, so that it pays to carry energy over several."""
    dice = np.random.default_rng(seed)
    drift = np.repeat(1.2 + np.sin(np.arange(days) / dice.uniform(1, 9)), 24)
    columns = {
        "load": dice.uniform(0, 2, days * 24),
        "price": drift * dice.uniform(1, 1.2, days * 24),
    }
    store = {"price": dice.uniform(0.5, 2), "loss": dice.choice([0.001, 0.004]), "c_rate": 0.2}
    store |= {key: dice.uniform(0.9, 1) for key in ("charge_efficiency", "discharge_efficiency")}
    store |= {"first_level": 0.3} if seed % 2 else {}
    return columns, {key: float(value) for key, value in store.items()}


@pytest.mark.parametrize("keys", [{}, {"storage_closure": "linked"}, {"storage_closure": "daily"}])
def test_a_store_that_costs_more_than_it_earns_once_a_year_is_not_bought(keys, tmp_path):
    """A kWh of it earns 0.18 € and costs 0.25 €."""
    record = solve(house(tmp_path, seasons(), days=4, **keys))
    assert record.objective == pytest.approx(0.2 * WINTER_KWH)
    assert record["size.store"] == 0 and "seasons" not in (record.message or "")


def test_only_linked_days_let_a_cheap_store_hold_the_winter(tmp_path):
    linked, daily = (
        solve(house(tmp_path, seasons(), {"price": 1, "max_size": 9000}, days=4, storage_closure=c))
        for c in ("linked", "daily")
    )
    assert linked["size.store"] == pytest.approx(WINTER_KWH)
    assert linked.objective == pytest.approx((0.02 + 0.12585329) * WINTER_KWH)
    assert daily.objective == pytest.approx(0.2 * WINTER_KWH)


@pytest.mark.parametrize(("columns", "remedy"), [(seasons(), "linked"), (given_days(), "daily")])
def test_eq_6_warns_of_a_store_that_joins_the_seasons(columns, remedy, tmp_path):
    record = solve(house(tmp_path, columns, days=4, storage_closure="conserving"))
    assert "between seasons" in record.message
    assert f'storage_closure = "{remedy}"' in record.message


def test_eq_6_warns_once_for_all_scenarios(tmp_path):
    scenarios = {name: {"probability": 1 / 3} for name in "abc"}
    building = house(tmp_path, seasons(), days=4, storage_closure="conserving", scenarios=scenarios)
    message = solve(building).message
    assert (message.count("between seasons"), "(and 2 more)" in message) == (1, True)


def test_eq_6_does_not_warn_of_a_store_that_cycles_within_the_day(tmp_path):
    columns = {"load": 1.0, "price": np.tile(np.repeat([0.02, 0.2], 12), 365)}
    record = solve(house(tmp_path, columns, {"loss": 0.01}, days=2, storage_closure="conserving"))
    assert record["size.store"] > 12 and "seasons" not in (record.message or "")


def test_days_without_an_order_close_daily_and_cannot_be_linked(tmp_path):
    assert solve(house(tmp_path, given_days())).objective == pytest.approx(0.2 * WINTER_KWH)
    with pytest.raises(InputError, match="needs the order of the days"):
        house(tmp_path, given_days(), storage_closure="linked")


@pytest.mark.parametrize("seed", range(2))
def test_with_every_day_its_own_typical_day_linked_is_the_year(seed, tmp_path):
    columns, store = random_case(seed, 365)
    year = house(tmp_path, columns, store, days=365)
    # A short year: with weights of 1, eq. 6 adds nothing to the chain of the days.
    series = {name: own[:12] for name, own in year.profiles.series.items()}
    short = replace(year.profiles, series=series, weights=np.ones(12))
    cheap = year.spec.devices | {"store": year.spec.devices["store"].changed(price=0.5)}
    year = replace(year, spec=year.spec.changed(devices=cheap))
    chain = replace(year, spec=year.spec.changed(storage_closure="conserving"), profiles=short)
    dates = np.random.default_rng(seed).permutation(12)
    shuffled = replace(
        short,
        series={name: own[dates] for name, own in series.items()},
        dates=tuple(dates.tolist()),
        order=tuple(np.argsort(dates).tolist()),
    )
    expected = solve(chain)
    assert expected["size.store"] > 24
    assert solve(replace(year, profiles=shuffled)).objective == pytest.approx(expected.objective)


@pytest.mark.parametrize("seed", range(4))
def test_linked_levels_stay_within_the_store_in_every_hour_of_the_year(seed, tmp_path):
    building = house(tmp_path, *random_case(seed, 365), days=3 + seed)
    record, store, profiles = solve(building), building.stores["store"], building.profiles
    table = pd.DataFrame(record.tables["dispatch"])
    taken, given, shown = (
        table.query(f"source == '{a}' and target == '{b}'")["value"].to_numpy().reshape(-1, 24)
        for a, b in (("grid", "store"), ("store", "load"), ("store", "store"))
    )
    gains = store.charge_efficiency * taken - given / store.discharge_efficiency
    start, levels = profiles.dates[0], [shown[0, 0]]
    for gain in gains[np.roll(profiles.order, -start)].ravel():
        levels.append(levels[-1] * (1 - store.loss) + gain)
    year, size = np.roll(np.reshape(levels[:-1], (365, 24)), start, axis=0), record["size.store"]
    assert levels[-1] == pytest.approx(levels[0], abs=1e-3)
    assert year.min() > -1e-3 and year.max() < size + 1e-3
    assert np.ptp(year[:, 0]) > 24, "the store carries energy over several days"
    assert year[list(profiles.dates)] == pytest.approx(shown, abs=1e-3)
    if store.first_level:
        assert year[0, 0] == pytest.approx(store.first_level * size, abs=1e-3)


def test_the_fingerprint_tells_closures_apart_only_where_they_differ(tmp_path):
    def distinct(days):
        keys = [{"storage_closure": each} for each in ("linked", "daily", "conserving")]
        return len({fingerprint(house(tmp_path, seasons(), days=days, **k)) for k in [{}, *keys]})

    assert [distinct(days) for days in (1, 4, 365)] == [1, 3, 1]


HEATER = {
    "devices.load.carrier": "heat",
    "devices.store.carrier": "heat",
    "devices.heater": {"kind": "converter", "input": "electricity", "outputs": {"heat": 1.0}}
    | {"price": 40, "min_load": 0.2, "existing": 4},
    "connections": {"grid": ["heater"], "heater": ["load", "store"], "store": ["load"]},
}


@pytest.mark.parametrize("closure", ["linked", "daily"])
@pytest.mark.parametrize(
    "kind", ["house", *(pytest.param(k, marks=pytest.mark.slow) for k in ("scenarios", "district"))]
)
def test_the_decompositions_agree_with_the_direct_search(kind, closure, tmp_path):
    columns, store = random_case(1, 365)
    house(tmp_path, columns, days=1)
    own = HEATER | {f"devices.store.{key}": value for key, value in store.items()}
    path, keys = tmp_path / "house.toml", own
    if kind == "scenarios":
        keys = own | {"scenarios": {"usual": {}, "cold": {"devices": {"load": {"scale": 1.5}}}}}
    if kind == "district":
        path = write(
            tmp_path / "row.toml", *(f'buildings.{b}.extends = "house.toml"' for b in "ab")
        )
        keys = {f"buildings.{b}.{key}": value for b in "ab" for key, value in own.items()}
        keys["links.pipe"] = {"from": "a.heater", "to": "b.load", "price": 1}
    problem = gdpbench.load(path, 2, storage_closure=closure, **keys)
    direct = gdpbench.solve(problem, "bigm:engine=matrix", gap=5e-3)
    for strategy in ("auto", "benders", "relax-and-fix"):
        assert_agree(gdpbench.solve(problem, strategy, gap=5e-3), direct, 5e-3)


def test_a_first_level_that_nothing_can_restore_is_named(tmp_path):
    """The tank is full at midnight and loses heat, and the sun shines only at noon."""
    write_day(tmp_path / "day.csv", load=0, sun=[0] * 12 + [1] + [0] * 11)
    building = """
    profiles = "day.csv"
    connections = { panel = ["tank"], tank = ["heat"] }
    [devices]
    panel = { kind = "solar", carrier = "heat", efficiency = 0.5, output = "sun", price = 1 }
    tank = { kind = "storage", carrier = "heat", existing = 10, first_level = 1, loss = 0.01 }
    heat = { kind = "demand", carrier = "heat", profile = "load" }
    """
    record = gdpbench.solve(gdpbench.load(write(tmp_path / "b.toml", building)))
    assert record.status == "infeasible"
    assert "tank cannot make up its loss to return to first_level" in record.message
