"""Where one future's variables stand in the model. All futures share the sizes."""

from dataclasses import dataclass

from gdpbench.bes.building import Building
from gdpbench.problem import Component


@dataclass(frozen=True)
class Future:
    building: Building
    model: Component
    scenario: str | None = None
    probability: float = 1.0

    @property
    def block(self) -> Component:
        """Holds its days, its subsidies and its totals."""
        return self.model if self.scenario is None else self.model.scenario[self.scenario]

    def size(self, name: str) -> Component:
        return self.model.design[name].size

    def investment(self, name: str) -> Component:
        return self.model.design[name].investment[self.scenario]

    def days(self, name: str) -> list[Component]:
        """A device's block for each day."""
        return [day.device[name] for day in self.block.day.values()]

    def whole(self, name: str) -> Component:
        """For what concerns a device over all days."""
        if self.scenario is None and name in self.model.design:
            return self.model.design[name]
        return self.block.whole[name]


def futures_of(building: Building, model: Component) -> list[Future]:
    return [Future(own, model, name, chance) for name, (chance, own) in building.futures.items()]
