"""A seeded row of unlike buildings, each with a possible heat pipe to the next."""

import random
from typing import Any

from gdpbench.bes.inputs.files import Settings, as_list


def synthetic_district(count: int, like: Any) -> Settings:
    """A building is the same in a row of any length. `like` has the paper's devices."""
    buildings: Settings = {}
    links: Settings = {}
    for number in range(1, count + 1):
        draw = random.Random(number).random
        size = 0.3 + 1.4 * draw()
        scales = {
            demand: {"scale": round(size * (0.6 + 0.8 * draw()), 2)}
            for demand in ("electricity", "space_heat", "hot_water")
        }
        gas = {"gas_grid": {"price": round(0.08 + 0.04 * draw(), 3)}}
        roof = round(20 + 80 * size * draw())
        buildings[f"b{number}"] = {
            "extends": as_list(like),
            "roof_area": roof,
            "devices": scales | gas,
        }
        if number > 1:
            ends = {"from": f"b{number - 1}.gas_boiler", "to": f"b{number}.heat_tank"}
            fixed = round(1000 + 4000 * draw(), -2)
            links[f"pipe{number - 1}"] = ends | {"loss": 0.05, "price": 30, "fixed": fixed}
    return {"buildings": buildings, "links": links}
