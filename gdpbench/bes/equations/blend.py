"""The feed-in tariff as the law has it: each tier's rate for its part of the size."""

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from gdpbench.bes.description.spec import Mode
from gdpbench.problem import Component


def add_blend(
    term: Component, tariff: Component, mode: Mode, size: Component, within: tuple[float, float]
) -> None:
    """payment × size = Σ the part of the size in each tier × (its rate × exported − ordinary).

    The size lies `within` one tier. A tier without a rate pays the ordinary price. The equation is
    written as (payment − the own tier's premium) × size = what the tiers below add.
    """
    low, high = within
    own = next(t for t in mode.tiers if t.start == low and (t.end is None or t.end >= high))
    paid = [t for t in mode.tiers if t.start < low and t.per_kwh is not None]
    parts = [((tier.end or 0) - tier.start, tier.per_kwh or 0) for tier in paid]
    above = tariff.payment
    if own.per_kwh is not None:
        above = tariff.payment - (own.per_kwh * tariff.exported - tariff.ordinary)
        parts.append((-low, own.per_kwh))
    added = sum(part * rate for part, rate in parts) * tariff.exported
    added -= sum(part for part, _ in parts) * tariff.ordinary
    term.pays = pyo.Constraint(expr=above * size == added)
    if isinstance(size, int | float) or low == high:
        return
    # The equation implies these. They make the linear rows alone a close relaxation.
    least, most = compute_bounds_on_expr(added)
    least, most = min(least, 0), max(most, 0)
    over_high = (high - size) / (low * high)  # At least 1 / size − 1 / high.
    term.at_large = pyo.Constraint(expr=above <= added / high + most * over_high)
    term.at_small = pyo.Constraint(expr=above <= added / low + least * (1 / high - 1 / low))
