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


def test_what_exists_is_fixed_and_free_and_earns_no_grant(cost):
    grant = {"device": "boiler", "tiers": [{"from": 0, "fixed": 25}]}
    old = {"devices.boiler.existing": 6, "subsidies.grant": grant}
    line = {"price_model": "base", "devices.boiler.base_price": {"per_unit": 9, "fixed": 9}}
    assert cost([10], old) == 6 + 4 * 5
    assert cost([10], old | line) == 6 + 4 * 5


def test_a_short_lifetime_is_paid_again_less_what_is_left(cost):
    """Over five years, two-year boilers are bought thrice, and half of the last is left."""
    finance = {"finance.years": 5, "finance.price_change_factor": 1.0}
    assert cost([10], finance | {"devices.boiler.lifetime": 2}) == 10 * 2.5 / 5 + 10
    assert Finance(maintenance=0).annuity_for(15) == pytest.approx(
        (1 + (1.03 / 1.07) ** 15 - 1.03**15 * (10 / 15) / 1.07**20) * 0.07 / (1 - 1.07**-20)
    )


def test_curtailing_lets_a_panel_exceed_what_can_be_used(cost):
    """1 kWp would save 5 in the second hour, but nothing takes its output in the first."""
    own_use = PV | {"connections.pv": ["rod"], "without": ["boiler"]}
    sun = [1000, 1000] + [0] * 22
    assert cost([0, 4], own_use, irr=sun) == 4 * 5
    assert cost([0, 4], own_use | {"devices.pv.curtail": True}, irr=sun) == 4 * 3


def test_a_c_rate_sizes_the_storage(cost):
    """The boiler's 1 kW charges for 23 hours; 24 kW at once need 23 from the tank."""
    tank = {"kind": "storage", "carrier": "heat", "price": 0.01, "c_rate": 0.25}
    changes = {
        "devices.tank": tank,
        "connections.boiler": ["heat", "tank"],
        "connections.tank": ["heat"],
    }
    assert cost([24], changes) == 1 + 24 + 0.01 * 23 * 4
    assert cost([24], changes | {"devices.tank": tank | {"c_rate": 4}}) == 1 + 24 + 0.01 * 23


def test_an_efficiency_from_a_column(cost):
    changes = {"devices.boiler.outputs.heat": "eta"}
    assert cost([10, 2], changes, eta=[0.5, 2] + [1] * 22) == 10 + 20 + 1


def test_co2_has_a_price_or_a_limit(cost):
    assert cost([10], {"devices.gas.co2": 0.2, "co2_price": 1000}) == 10 + 10 + 2
    assert cost([10], {"devices.gas.co2": 0.2, "co2_limit": 0.0012}) == 6 + 6 + 4 * 5


def test_a_peak_price_shaves_the_highest_hour(cost):
    """A kW of the first hour alone costs 1 + 1 + 4 by gas, and one of both hours 1 + 2 + 4."""
    assert cost([10, 2], {"devices.gas.peak_price": 4}) == 2 * 7 + 8 * 5


def test_export_only_leaves_a_chp_units_heat_alone(cost):
    tariff = {"device": "boiler", "export_only": True, "tiers": [{"from": 0, "per_kwh": 3}]}
    changes = {
        "devices.boiler.outputs": {"heat": 0.5, "electricity": 0.25},
        "connections.boiler": ["heat", "power", "rod"],
        "subsidies.chp": tariff,
    }
    assert cost([10], changes) == 10 + 20 - 5 * 3


def test_products_have_their_own_efficiency(cost):
    products = {
        "price_model": "discrete",
        "devices.boiler.catalogue": [[10, 1, 0.5], [10, 8], [20, 9]],
    }
    assert cost([5], products) == 1 + 10
    assert cost([10], products) == 8 + 10
    assert cost([0], products) == 0


def test_a_curve_rewards_a_size_that_runs_at_its_best_load(cost):
    """10 kW take 10 kW of gas at half load, and 20 at full. At 4/5 of 12.5 kW they take 17.5."""
    curve = {"devices.boiler.curve": [[0.5, 1.0], [1.0, 0.5]], "devices.boiler.price": 0.1}
    assert cost([10], curve) == 2 + 10
    held = {"devices.boiler.existing": 12.5}
    assert cost([10, 2], curve | held) == 17.5 + 2 * 5


def test_a_start_costs_and_the_day_wraps_around(cost):
    changes = {"devices.boiler.min_load": 0.5, "devices.boiler.start_cost": 7}
    assert cost([0, 4, 4, 0, 4], changes) == 4 + 12 + 2 * 7
    assert cost([4] + [0] * 22 + [4], changes) == 4 + 8 + 7
    assert cost([0, 4, 4, 0, 4], changes | {"devices.boiler.start_cost": 17}) == 4 + 8 + 17 + 4 * 5
