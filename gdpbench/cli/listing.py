"""The command `list`."""

import inspect
from collections.abc import Callable, Iterator

from gdpbench.harness.process.interpreter import is_the_command
from gdpbench.harness.process.preload import import_pyomo_alone


def list_all() -> None:
    """List the cases, experiments, strategies and solvers."""
    from gdpbench.cli.remembered import remembered

    def describe() -> str:
        import_pyomo_alone()
        return "\n".join(_lines())

    print(remembered("list", describe) if is_the_command() else "\n".join(_lines()))


def _lines() -> Iterator[str]:
    """Each description is read from the code that it describes, which takes Pyomo and SciPy."""
    from gdpbench.bes.inputs.files import cases
    from gdpbench.files.settings import read_toml
    from gdpbench.files.text import shipped
    from gdpbench.harness.jobs.names import families, instance_sets
    from gdpbench.solvers import SOLVERS
    from gdpbench.strategies.presets import PRESETS
    from gdpbench.strategies.registry import Recipe, strategy_names
    from gdpbench.strategies.steps import BUILT_IN, built_in, plugged

    yield "Buildings (on synthetic data, unless --set gives profiles and a catalogue)"
    for name, path in cases().items():
        yield _entry(name, read_toml(path)["description"])
    yield "\nOther instances"
    for name, path in families().items():
        yield _entry(name, path.read_text(encoding="utf-8").split('"""')[1].partition("\n")[0])
    yield "\nSets of instances, for experiments"
    for name, path in instance_sets().items():
        yield _entry(name, read_toml(path)["description"])
    yield "\nExperiments"
    for path in sorted(shipped("experiments").glob("*.toml")):
        yield _entry(path.stem, read_toml(path)["description"])
    yield "\nStrategies"
    for name, source in strategy_names().items():
        if name != source:
            yield _entry(name, f"From the entry point {source}")
            continue
        pipeline = Recipe(name).make()
        linear = "; linear only" * bool(pipeline.linear_only or pipeline.search.linear_only)
        yield from _described(name, PRESETS[name], f"  accepts: {pipeline.accepts}{linear}")
    for kind, names in BUILT_IN.items():
        yield f"\n{kind.capitalize()}"
        for name in names:
            yield from _described(name, built_in(kind, name))
        for name, source in plugged(kind).items():
            yield _entry(name, f"From the entry point {source}")
    yield "\nOptions of every strategy that reformulates"
    yield _entry("passes, cuts, search", "steps, as in passes=fbbt+obbt(rounds=2)+mine.py:tighten")
    yield _entry("start", "a strategy, whose first good solution starts the search")
    yield _entry("engine", "pyomo, matrix")
    yield _entry("lp", "ipm, default")
    yield "\nSolvers"
    for name, solver in SOLVERS.items():
        absent = "" if solver.installed else f" (not installed: pip install {solver.package})"
        yield _entry(name, solver.summary + absent)
    yield _entry("cplex, cbc, baron, …", "Any other that Pyomo can call, for the direct search")


def _described(name: str, maker: Callable[..., object], *more: str) -> Iterator[str]:
    from gdpbench.strategies.options import options_of

    yield _entry(name, inspect.cleandoc(maker.__doc__ or "").partition("\n")[0])
    for line in more:
        yield _entry("", line)
    if options := options_of(maker):
        shown = (key if value is None else f"{key}={value}" for key, value in options.items())
        yield _entry("", f"  options: {', '.join(shown)}")


def _entry(name: str, text: str) -> str:
    return f"  {name:<25} {text.rstrip('.')}"
