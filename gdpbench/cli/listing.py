"""The command `list`."""

import inspect


def list_all() -> None:
    """List the cases, experiments, strategies and solvers."""
    from gdpbench.bes.inputs.files import cases
    from gdpbench.files.settings import read_toml
    from gdpbench.files.text import shipped
    from gdpbench.harness.jobs.instances import families
    from gdpbench.solvers import SOLVERS
    from gdpbench.strategies.built_in import BUILT_IN
    from gdpbench.strategies.plan import SEARCHES
    from gdpbench.strategies.registry import options_of, strategy_names

    print("Buildings (on synthetic data, unless --set gives profiles and a catalogue)")
    for name, path in cases().items():
        _entry(name, read_toml(path)["description"])
    print("\nOther instances")
    for name, path in families().items():
        _entry(name, path.read_text(encoding="utf-8").split('"""')[1])
    print("\nExperiments")
    for path in sorted(shipped("experiments").glob("*.toml")):
        _entry(path.stem, read_toml(path)["description"])
    print("\nStrategies")
    for name, source in strategy_names().items():
        if name != source:
            _entry(name, f"From the entry point {source}")
            continue
        kind = BUILT_IN[name]
        _entry(name, inspect.cleandoc(kind.__doc__ or "").partition("\n")[0])
        _entry("", f"  accepts: {kind.accepts}" + "; linear only" * bool(kind.linear_only))
        if options := options_of(kind):
            shown = (key if value is None else f"{key}={value}" for key, value in options.items())
            _entry("", f"  options: {', '.join(shown)}")
    print("\nOptions of every strategy that reformulates")
    _entry("search", ", ".join(SEARCHES))
    _entry("start", "a strategy, whose first good solution starts the search")
    _entry("engine", "pyomo, matrix")
    _entry("lp", "ipm, default")
    print("\nSolvers")
    for name, solver in SOLVERS.items():
        absent = "" if solver.installed else f" (not installed: pip install {solver.package})"
        _entry(name, solver.summary + absent)
    _entry("cplex, cbc, baron, …", "Any other that Pyomo can call, for the direct search")


def _entry(name: str, text: str) -> None:
    print(f"  {name:<24}{text.rstrip('.')}")
