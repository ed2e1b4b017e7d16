"""Each kind of constraint on one day of a tiny building, with its optimum worked out by hand.

The day counts once in the year, and an investment is paid off in that one year.
"""

import pytest

import gdpbench
from gdpbench.bes.description.spec import Finance
from tests.helpers import write, write_day

TINY = """
profiles = "day.csv"
finance = { years = 1, interest_factor = 1.0, maintenance = 0.0, installation = 0.0 }
[devices]
gas = { kind = "grid", carrier = "gas", price = 1 }
power = { kind = "grid", carrier = "electricity", price = 5, feed_in = 2 }
boiler = { kind = "converter", input = "gas", outputs.heat = 1, price = 1 }
rod = { kind = "converter", input = "electricity", outputs.heat = 1, price = 0 }
heat = { kind = "demand", carrier = "heat", profile = "heat" }
[connections]
gas = ["boiler"]
power = ["rod"]
boiler = ["heat"]
rod = ["heat"]
"""
PV = {
    "devices.pv": {
        "kind": "solar",
        "carrier": "electricity",
        "unit": "kWp",
        "efficiency": 0.2,
        "price": 3,
    },
    "connections.pv": ["power", "rod"],
}


@pytest.fixture(params=[("bigm", "paper"), ("hull", "tight"), ("benders", "tight")], ids="-".join)
def cost(request, tmp_path):
    strategy, bounds = request.param

    def solve(heat, changes=(), **columns):
        write_day(tmp_path / "day.csv", 1, heat=heat + [0] * (24 - len(heat)), **columns)
        problem = gdpbench.load(write(tmp_path / "b.toml", TINY), bounds=bounds, **dict(changes))
        record = gdpbench.solve(problem, strategy, gap=1e-8)
        assert record.status == "optimal", record.message
        return pytest.approx(record.objective, abs=1e-4)

    return solve


def test_the_annuity_is_that_of_vdi_2067():
    assert Finance().annuity == pytest.approx(0.12585329, abs=1e-8)


def test_a_plain_boiler(cost):
    assert cost([10, 2]) == 10 + 12


def test_part_load_leaves_a_small_demand_to_the_rod(cost):
    assert cost([10, 2], {"devices.boiler.min_load": 0.5}) == 10 + 10 + 2 * 5


def test_a_ramp_rewards_a_size_above_the_peak(cost):
    assert cost([0, 10], {"devices.boiler.ramp": 0.5}) == 20 + 10


def test_a_minimum_up_time_rules_out_a_single_hour(cost):
    changes = {"devices.boiler.min_load": 0.5, "devices.boiler.min_up": 2}
    assert cost([0, 4, 0, 4, 4], changes) == 4 + 8 + 4 * 5


def test_a_minimum_down_time_rules_out_a_short_pause(cost):
    changes = {"devices.boiler.min_load": 0.5, "devices.boiler.min_down": 2}
    assert cost([4, 4, 0, 4, 4, 4], changes) == 4 + 16 + 4 * 5


def test_a_second_output_is_sold(cost):
    changes = {
        "devices.boiler.outputs": {"heat": 0.5, "electricity": 0.25},
        "connections.boiler": ["heat", "power"],
    }
    assert cost([10], changes) == 10 + 20 - 5 * 2


def test_hourly_prices_from_a_column_and_from_a_list(cost):
    prices = [0.5, 9] + [5] * 22
    assert cost([10, 2], {"devices.power.price": "spot"}, spot=prices) == 10 * 0.5 + 2 + 2
    assert cost([10, 2], {"devices.power.price": prices}) == 10 * 0.5 + 2 + 2


def test_a_larger_catalogue_item_may_be_the_cheaper_one(cost):
    changes = {
        "price_model": "discrete",
        "devices.boiler.catalogue": [[10, 9], [500, 3], [3000, 1]],
    }
    assert cost([10], changes) == 3 + 10


def test_a_threshold_rewards_oversizing(cost):
    grant = {"device": "boiler", "tiers": [{"from": 30, "fixed": 25}]}
    assert cost([10], {"subsidies.grant": grant}) == 30 - 25 + 10


def test_tiers_by_investment_and_by_area(cost):
    grant = {"device": "boiler", "by": "investment", "tiers": [{"from": 24, "per_unit": 0.75}]}
    assert cost([10], {"subsidies.g": grant, "devices.boiler.price": 2}) == 24 * 0.25 + 10
    grant = {"device": "pv", "by": "area", "tiers": [{"from": 5, "to": 20, "per_unit": 1}]}
    assert cost([], PV | {"subsidies.g": grant}, irr=0) == 4 * 3 - 20


def test_subsidies_require_and_exclude_one_another(cost):
    boiler = {"device": "boiler", "tiers": [{"from": 1, "fixed": 7}]}
    panel = {"device": "pv", "tiers": [{"from": 1, "fixed": 1}]}
    both = PV | {"subsidies.boiler": boiler, "subsidies.panel": panel}
    assert cost([10], both, irr=0) == 20 - 7
    assert cost([10], both | {"subsidies.boiler.requires": ["panel"]}, irr=0) == 20 - 7 + 3 - 1
    richer = {"subsidies.panel.tiers": [{"from": 1, "fixed": 12}]}
    assert cost([10], both | richer, irr=0) == 20 - 7 + 3 - 12
    assert (
        cost([10], both | richer | {"subsidies.boiler.excludes": ["panel"]}, irr=0) == 20 + 3 - 12
    )


def test_full_feed_in_forbids_own_use(cost):
    """10 kWp give 10 kWh. Own use of 4 saves 4 × 5, and the rest earns 6 × 4."""

    def tariff(full):
        modes = {
            "surplus": {"tiers": [{"from": 0, "per_kwh": 4}]},
            "full": {"export_only": True, "tiers": [{"from": 0, "per_kwh": full}]},
        }
        return PV | {"devices.boiler.max_size": 0, "subsidies.t": {"device": "pv", "modes": modes}}

    sun = [1000] + [0] * 23
    assert cost([4], tariff(4.2), irr=sun) == 30 - 6 * 4
    assert cost([4], tariff(4.8), irr=sun) == 30 - 10 * 4.8 + 4 * 5


def test_sunlight_above_the_rating_does_not_forbid_pv(cost):
    assert cost([], PV, irr=[1100, 1100] + [0] * 22) == 10 * (3 - 2.2 * 2)
