"""A building's days as arrays are what the reader makes of its Pyomo model."""

import pickle
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import gdpbench
from gdpbench.batches import Batches
from gdpbench.bes.inputs.files import cases
from gdpbench.problem import is_unwritten, written
from gdpbench.read import batches as joining
from gdpbench.read.compile import names_of
from gdpbench.read.snapshot import read_gdp
from tests.random_buildings import random_building

COMMITTED = {"min_load": 0.3, "ramp": 0.5, "min_up": 3, "min_down": 30, "start_cost": 0.1}
CURVED = {"curve": [[0.2, 0.8], [0.6, 0.9], [1, 0.85]], "ramp": 0.3, "min_up": 2, "min_down": 2}
GRID = {"co2": 0.4, "peak_price": 20, "surcharge": 0.01, "standing_charge": 50}
ACROSS_DAYS = {
    "devices": {"heat_pump": COMMITTED, "gas_boiler": CURVED, "power_grid": GRID},
    "co2_limit": 30,
    "co2_price": 50,
}
SETTINGS = [
    *((case, {}) for case in cases()),
    *(("subsidy", {"storage_closure": each}) for each in ("linked", "daily", "published")),
    ("reference", ACROSS_DAYS),
    ("reference", ACROSS_DAYS | {"minutes": 30, "storage_closure": "linked", "bounds": "paper"}),
    ("scenarios", ACROSS_DAYS | {"risk": "worst", "storage_closure": "linked"}),
    ("product-efficiency", {"scenarios": {"a b": {"probability": 0.5}, "1": {"probability": 0.5}}}),
]


def described(problem):
    gdp = read_gdp(problem)  # The problem must live on: a component's parent is a weak reference.
    m = gdp.matrix
    numbers = m.cost, m.offset, m.a.data, m.row_lower, m.row_upper, m.lower, m.upper
    labels = m.a.indices, m.a.indptr, m.integer, m.period, gdp.indicators, gdp.booleans
    nodes = [*gdp.disjunctions, *gdp.disjuncts, *gdp.logic]
    return np.hstack(numbers), {
        "labels": [each.tolist() for each in labels],
        "variables": names_of(gdp.variables),
        "constraints": names_of(gdp.constraints),
        "some names": [each.name for each in (*gdp.variables[::97], *gdp.constraints[::97])],
        "nodes": [replace(each, component=each.component.name) for each in nodes],
        "global rows": gdp.global_rows,
        "nonlinear": {
            at: (each.columns, each.value(np.arange(m.width))) for at, each in m.nonlinear.items()
        },
    }


def assert_same(problem):
    numbers, rest = described(written(problem, Batches()))
    expected_numbers, expected = described(written(problem))
    for name in expected:
        is_same = rest[name] == expected[name]
        assert is_same, name
    np.testing.assert_allclose(numbers, expected_numbers, rtol=1e-14)


@pytest.mark.one_in(4)
@pytest.mark.parametrize(("case", "settings"), SETTINGS)
def test_both_writers_give_one_gdp(case, settings):
    assert_same(gdpbench.load(case, 5, **settings))


@pytest.mark.slow
def test_both_writers_give_one_gdp_of_random_buildings(tmp_path):
    for seed in range(40):
        file, keys = random_building(seed, tmp_path)
        assert_same(gdpbench.load(file, **keys))


def test_the_model_is_written_when_it_is_asked_for_and_its_changes_count():
    problem = gdpbench.load("reference", 2)
    on_arrays = gdpbench.solve(problem, tables=True)
    in_pyomo = gdpbench.solve(pickle.loads(pickle.dumps(problem)), "bigm", tables=True)
    assert is_unwritten(problem)
    assert on_arrays.solution == pytest.approx(in_pyomo.solution)
    assert on_arrays.tables["dispatch"] == in_pyomo.tables["dispatch"]
    assert problem.periods[1] is problem.model.day[1]
    on_arrays.load_into(problem)
    assert pyo.value(problem.model.cost) == pytest.approx(on_arrays.objective)
    problem.model.day[1].device["gas_boiler"].output[3].setlb(0.1)
    problem.model.design["gas_boiler"].size.setlb(20)
    changed = gdpbench.solve(problem)
    assert changed.solution["design[gas_boiler].size"] >= 20
    assert changed.solution["day[1].device[gas_boiler].output[3]"] >= 0.1 - 1e-9


@pytest.mark.one_in(3)
@pytest.mark.parametrize(
    "strategy",
    [
        "auto:passes=fbbt",
        "auto:start=hull(engine=pyomo)",
        "auto:start=mbigm",
        "auto:search=dantzig-wolfe(blocks=day)",
        "auto:search=dantzig-wolfe",
        "bigm:engine=matrix,cuts=hull",
        "hybrid:engine=matrix,policy=probe",
        "hybrid:engine=matrix,mbigm=purchase",
        "mbigm",
    ],
)
def test_every_step_gets_the_form_that_it_needs(strategy):
    without = ["battery", "pv", "solar_thermal", "heat_tank", "water_tank", "heat_pump"]
    devices = {"gas_boiler": {"min_load": 0.1}}
    problem = gdpbench.load("base-price", 2, devices=devices, without=without)
    record, plain = (gdpbench.solve(problem, each, gap=0.01) for each in (strategy, "hull"))
    assert record.status == "optimal", record.message
    assert record.objective == pytest.approx(plain.objective, rel=0.01)


def test_the_sampled_days_show_a_fault_in_the_arrays(monkeypatch):
    rows = joining._rows

    def halved(batch, *others):
        is_hit = "conversion" in batch.family.around_key[0]
        return rows(batch._replace(factors=batch.factors * [0.5, 1]) if is_hit else batch, *others)

    monkeypatch.setattr(joining, "_rows", halved)
    record = gdpbench.solve(gdpbench.load("reference", 5))
    assert record.status == "wrong"
    assert "on the model as written" in record.message
