# policy.py
from gdpbench import DisjunctionInfo


def thrifty(disjunction: DisjunctionInfo) -> tuple[str, str]:
    if disjunction.period is not None:
        return "bigm", "hourly"
    if disjunction.shares_sides:
        return "reaggregated", "a catalogue"
    return "hull", f"adds only {disjunction.hull_variables} variables"
