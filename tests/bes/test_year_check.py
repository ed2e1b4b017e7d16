"""A design keeps its cost when it is held at sizes that are a hair off."""

from pathlib import Path

import pytest

import gdpbench
from gdpbench.bes.equations.model import build
from gdpbench.bes.equations.sizes import with_sizes
from gdpbench.bes.loading import load_building
from gdpbench.harness.jobs.instances import BuildingInstance
from gdpbench.harness.jobs.job import Job
from gdpbench.harness.run.settings import Settings
from gdpbench.strategies.registry import Recipe
from gdpbench.study.year_check import check_year

CASES = Path(__file__).parents[1] / "cases" / "buildings"


def building(name, **changes):
    return load_building(name, CASES, changes)


def held(home, **sizes):
    sizes = dict.fromkeys(home.spec.equipment, 0.0) | sizes
    devices = with_sizes(home, sizes).spec.equipment
    assert all(each.min_size == each.max_size for each in devices.values())
    return {name: each.max_size for name, each in devices.items()}


def test_the_check_takes_a_product_that_comes_back_a_hair_too_small():
    """Over the design's own day, so that it must cost what the design did."""
    home = building("year_check_catalogue.toml", days=1, **{"devices.gas_boiler.min_size": 35})
    record = gdpbench.solve(build(home), "hull", gap=1e-6)
    record.update({"size.gas_boiler": 34.999999999999964})
    job = Job(BuildingInstance(home), Recipe("auto"), Settings(gap=1e-6), {"instance": "case"})
    check_year(job, home, record)
    assert record["year_cost"] == pytest.approx(record.objective, rel=1e-5)
    assert record["unmet_kwh"] == 0


def test_a_subsidised_design_keeps_its_cost():
    home = building("subsidy-base-price", days=1)
    record = gdpbench.solve(build(home), "hull", gap=1e-6)
    for hair in (-9e-7, 9e-7):
        sizes = {each: record[f"size.{each}"] + hair for each in home.spec.equipment}
        again = gdpbench.solve(build(with_sizes(home, sizes), allow_shortfall=True), "hull", gap=0)
        assert again.objective == pytest.approx(record.objective, rel=1e-4)


@pytest.mark.parametrize(
    ("found", "meant"),
    [(-2e-7, 0), (8e-7, 0), (0.9999e-4, 1e-4), (2000.0000004, 2000), (12.34, 12.34)],
)
def test_sizes_at_the_limits_of_a_base_price(found, meant):
    assert held(building("base-price", days=1), heat_pump=found)["heat_pump"] == meant


@pytest.mark.parametrize(("by", "edge"), [("size", 4), ("area", 20), ("investment", 4000)])
def test_a_size_just_short_of_a_tier_reaches_it(by, edge):
    panel = {"devices.pv.efficiency": 0.2, "devices.pv.price": 1000, "devices.pv.price_factor": 1}
    grant = {"device": "pv", "by": by, "tiers": [{"from": edge, "fixed": 500}]}
    home = building("reference", days=1, subsidies={"grant": grant}, **panel)
    assert held(home, pv=4 - 5e-7)["pv"] == 4


def test_panels_stay_on_the_roof():
    home = building("reference", days=1, roof_area=50, **{"devices.pv.efficiency": 0.2})
    assert held(home, pv=10 + 2e-7)["pv"] == pytest.approx(10, abs=1e-12)


def test_a_product_that_just_fills_the_roof_can_be_bought():
    assert 50 / (1 / 0.22) < 11
    panel = {"efficiency": 0.22, "catalogue": [[11, 900]], "price_factor": 1}
    changes = {f"devices.pv.{key}": value for key, value in panel.items()}
    home = building("discrete-price", days=1, roof_area=50, **changes)
    assert gdpbench.solve(build(home), "hull")["size.pv"] == pytest.approx(11)
