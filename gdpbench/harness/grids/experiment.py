"""An experiment file, and the grid of jobs that it stands for."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PlainValidator

from gdpbench.errors import InputError
from gdpbench.files.settings import Section, dotted, read_toml, validated
from gdpbench.files.text import shipped
from gdpbench.harness.jobs.instances import ObjectInstance
from gdpbench.harness.jobs.job import Job, make_jobs, recipe_for
from gdpbench.harness.jobs.names import families, instance_sets, is_building, refuse_set
from gdpbench.harness.jobs.pickling import pickled
from gdpbench.harness.run.settings import DEFAULT_RELAXATION_TIME, DEFAULT_TIME_LIMIT, Settings
from gdpbench.solvers import checked_spec
from gdpbench.strategies.registry import Recipe

MAX_RUNS = 100_000
_AS_LIST = BeforeValidator(lambda given: given if isinstance(given, list) else [given])
_AS_TEXT = BeforeValidator(lambda given: str(given) if isinstance(given, Path) else given)
_NOT_EMPTY = Field(min_length=1)
_CHANGE_THE_MODEL = ("days", "set", "dat")


def _as_orders(given: Any) -> list[int]:
    """The numbers of the permutations to run, from their count or from a list of them."""
    if type(given) is int and given > MAX_RUNS:
        raise ValueError(f"{given:,} are more than the limit of {MAX_RUNS:,} runs")
    orders = list(range(given)) if type(given) is int else given
    if not (isinstance(orders, list) and orders and all(type(n) is int and n >= 0 for n in orders)):
        raise ValueError(
            f"must be a count of at least 1, or a list of numbers from 0, not {given!r}"
        )
    return orders


class _Shared(Section):
    """The keys that an instance's own table may override."""

    days: Annotated[list[Annotated[int, Field(ge=1, le=365)]], _NOT_EMPTY, _AS_LIST] | None = None
    solvers: Annotated[list[str], _NOT_EMPTY, _AS_LIST] | None = None
    seeds: Annotated[list[int], _NOT_EMPTY, _AS_LIST] = [0]
    permutations: Annotated[list[int], PlainValidator(_as_orders)] = [0]
    gap: float | None = None
    time_limit: float = DEFAULT_TIME_LIMIT
    stop_at_ratio: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    memory_limit: float | None = None
    threads: int = 1
    relaxation: bool = True
    relaxation_time: float = DEFAULT_RELAXATION_TIME
    confirm: bool | None = None
    solve: bool = True
    tables: bool = False
    dat: Annotated[list[Annotated[str, _AS_TEXT]], _NOT_EMPTY, _AS_LIST] | None = None
    set: dict[str, Any] = {}
    known: float | None = None
    best_known: float | None = None
    known_tolerance: Annotated[float, Field(ge=0, lt=1)] = 1e-4


def _as_instance(given: Any) -> str | ObjectInstance:
    if isinstance(given, int | float | list | Mapping | None):
        raise ValueError(f"must be a name, a function, a model or a Problem, not {given!r}")
    return str(given) if isinstance(given, str | Path) else ObjectInstance.of(given)


class _Entry(_Shared):
    instance: Annotated[str | ObjectInstance, PlainValidator(_as_instance)]
    name: str | None = None
    family: Annotated[str, _NOT_EMPTY] | None = None
    strategies: Annotated[list[Any], _NOT_EMPTY, _AS_LIST] | None = None


class _Member(_Entry):
    """A problem of a shipped set. Its known value holds only while nothing changes its model."""


def _as_entry(given: Any) -> Any:
    if isinstance(given, Mapping) and "instance" not in given and "name" in given:
        return {**given, "instance": given["name"]}
    return {"instance": given} if not isinstance(given, Mapping | int | float | list) else given


class Experiment(_Shared):
    format: Literal[1] = 1
    description: str = ""
    instances: Annotated[list[Annotated[_Entry, BeforeValidator(_as_entry)]], _NOT_EMPTY, _AS_LIST]
    strategies: Annotated[list[Any], _NOT_EMPTY, _AS_LIST]


def read_experiment(given: str | Path | Mapping[str, Any]) -> tuple[Experiment, Path, str]:
    """The experiment, the folder that its paths start from, and its name for messages."""
    if isinstance(given, Mapping):
        return _experiment(given, "the experiment"), Path.cwd(), "the experiment"
    path = Path(given)
    if not path.is_file() and (own := shipped("experiments") / f"{given}.toml").is_file():
        path = own
    if not path.is_file():
        refuse_set(str(given))
    return _experiment(read_toml(path), path), path.resolve().parent, str(given)


def _experiment(table: Mapping[str, Any], source: str | Path) -> Experiment:
    experiment, sets = validated(Experiment, table, source), instance_sets()
    entries = [each for entry in experiment.instances for each in _members(entry, sets, source)]
    experiment = experiment.changed(instances=entries)
    for key in _CHANGE_THE_MODEL:
        if getattr(experiment, key) and not any(key in _inherited(e, experiment) for e in entries):
            takers = "your own Python" if key == "dat" else "buildings"
            warnings.warn(
                f"{source}: {key} reaches no instance: at the top it is for {takers}, outside a "
                "fixed set. Give it in an instance's own table",
                stacklevel=1,
            )
    return experiment


def _members(entry: _Entry, sets: Mapping[str, Path], source: str | Path) -> list[_Entry]:
    """The problems of the shipped set that the entry names, or else the entry itself."""
    if not isinstance(entry.instance, str) or not (path := sets.get(entry.instance)):
        return [entry]
    if keys := sorted(entry.model_fields_set - {"instance"}):
        raise InputError(f"{source}: instances: {entry.instance} is fixed, and takes no {keys[0]}")
    return [validated(_Member, table, path) for table in read_toml(path)["instances"]]


def jobs_of(
    experiment: Experiment, folder: Path, source: str, data: Path | None = None
) -> list[Job]:
    """Check everything, then list the runs. `data` holds the buildings' year and catalogue."""
    entries = [_completed(entry, experiment) for entry in experiment.instances]
    if data and not any(map(_takes_data, entries)):
        warnings.warn(
            f"{source}: the data reach no instance: they are for buildings, outside a fixed set",
            stacklevel=1,
        )
    runs = sum(
        math.prod(map(len, (*_sweeps(e).values(), e.seeds, e.permutations, e.dat or [None])))
        * sum(1 if _own_solver(each) else len(e.solvers or [None]) for each in e.strategies or ())
        for e in entries
    )
    if runs > MAX_RUNS:
        raise InputError(f"{source}: {runs:,} runs are more than the limit of {MAX_RUNS:,}")
    jobs: dict[str, Job] = {}
    for entry in entries:
        for job in _jobs(entry, folder, data if _takes_data(entry) else None, source):
            if (other := jobs.setdefault(job.slot, job)).instance_key != job.instance_key:
                raise InputError(
                    f"{source}: instances: {job.labels['instance']} stands twice, for different "
                    "models; give each a name"
                )
            if other.labels["family"] != job.labels["family"]:
                raise InputError(
                    f"{source}: instances: {job.labels['instance']} stands twice, in the families "
                    f"{other.labels['family']} and {job.labels['family']}; give each a name"
                )
            if other.labels["spec"] != job.labels["spec"]:
                raise InputError(
                    f"{source}: strategies: {other.labels['spec']} and {job.labels['spec']} have "
                    f"the same name, {job.labels['strategy']}"
                )
            if (
                other.key != job.key
                and other.settings == job.settings
                and other.expected == job.expected
            ):
                raise InputError(
                    f"{source}: strategies: {job.labels['strategy']} stands twice, for different "
                    "code; give each function a name of its own"
                )
            if other.key != job.key:
                raise InputError(
                    f"{source}: instances: {entry.instance} stands twice with different limits; "
                    "give each a name"
                )
    return list(jobs.values())


def _takes_data(entry: _Entry) -> bool:
    return is_building(entry.instance) and not isinstance(entry, _Member)


def _completed(entry: _Entry, experiment: Experiment) -> _Entry:
    shared = _inherited(entry, experiment)
    own = {key: getattr(entry, key) for key in entry.model_fields_set}
    settings = dotted(shared.get("set", {})) | dotted(entry.set)
    return entry.changed(**shared | own | {"set": settings})


def _inherited(entry: _Entry, experiment: Experiment) -> dict[str, Any]:
    """The top-level keys that hold for the entry.

    Where there is no building, `set` goes to the functions that are given as objects.
    """
    instance, keys = entry.instance, {*_Shared.model_fields, "strategies"}
    if isinstance(entry, _Member):
        keys -= {*_CHANGE_THE_MODEL, "known", "best_known", "known_tolerance"}
    if not is_building(instance):
        is_function = isinstance(instance, ObjectInstance) and instance.signature is not None
        inherits = is_function and not any(is_building(e.instance) for e in experiment.instances)
        keys -= {"days"} if inherits else {"days", "set"}
    if not isinstance(instance, str) or is_building(instance) or instance in families():
        keys -= {"dat"}
    return {key: getattr(experiment, key) for key in keys}


def _own_solver(strategy: Any) -> Any:
    return strategy.get("solver") if isinstance(strategy, Mapping) else None


def _sweeps(entry: _Entry) -> dict[str, list[Any]]:
    sweeps = {
        key: value if isinstance(value, list) else [value] for key, value in entry.set.items()
    }
    return ({"days": entry.days} if entry.days else {}) | sweeps


def _jobs(entry: _Entry, folder: Path, data: Path | None, source: str) -> Iterator[Job]:
    key = "strategies"
    try:
        strategies = [_strategy(spec, folder) for spec in entry.strategies or ()]
        key = "solvers"
        solvers = [*map(checked_spec, entry.solvers or ())]
        key = ""
        runs = [
            (strategy, settings)
            for strategy in strategies
            for settings in _settings(entry, [strategy.solver] if strategy.solver else solvers)
        ]
        recipes = [(each.name, each.recipe, settings) for each, settings in runs]
        family = {"family": entry.family} if entry.family else {}
        own_labels = [family | {"spec": each.spec} for each, _ in runs]
        sweeps = _sweeps(entry)
        for name in (name for name, values in sweeps.items() if not values):
            raise InputError(f"set.{name}: an empty list sweeps nothing")
        key = "instances"
        dats: list[str | None] = [*(entry.dat or ())] or [None]
        expected = _expected(entry, math.prod(map(len, (dats, *sweeps.values()))))
        for dat, *values in product(dats, *sweeps.values()):
            chosen = dict(zip(sweeps, values, strict=True))
            made = make_jobs(entry.instance, folder, chosen, recipes, entry.name, data, dat)
            jobs = (
                replace(job, labels=job.labels | labels, expected=expected)
                for job, labels in zip(made, own_labels, strict=True)
            )
            yield from _paced(jobs, entry.stop_at_ratio) if entry.stop_at_ratio else jobs
    except InputError as error:
        raise InputError(f"{source}: {key + ': ' if key else ''}{error}") from None


def _settings(entry: _Entry, solvers: Sequence[str | None]) -> Iterator[Settings]:
    own = entry.model_dump(include={field.name for field in fields(Settings)})
    for solver, seed, order in product(solvers or [None], entry.seeds, entry.permutations):
        yield Settings(solver, seed=seed, follows_up=entry.tables, permutation=order, **own)


class _Strategy(NamedTuple):
    name: str
    spec: str
    recipe: Recipe
    solver: str | None


def _strategy(given: Any, folder: Path) -> _Strategy:
    """A table has the key `strategy`, and may have a `name`, a `solver`, steps and options."""
    keywords = dict(given) if isinstance(given, Mapping) else {"strategy": given}
    if "strategy" not in keywords:
        raise InputError("a strategy's table needs the key strategy")
    name = keywords.pop("name", None)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"a strategy's name must be text that is not empty, not {name!r}")
    solver = keywords.pop("solver", None)
    if not isinstance(solver, str | None):
        raise InputError(f"a solver must be text, not {solver!r}")
    recipe, spec = recipe_for(keywords.pop("strategy"), folder, **keywords)
    pickled(recipe, spec)
    name = name or (f"{spec} on {solver}" if solver else spec)
    return _Strategy(name, spec, recipe, checked_spec(solver))


def _expected(entry: _Entry, instances: int) -> dict[str, float]:
    expected = entry.model_dump(include={"known", "best_known"}, exclude_none=True)
    if len(expected) > 1:
        raise InputError(f"{entry.instance}: give either known or best_known")
    if expected and instances > 1:
        raise InputError(
            f"{entry.instance}: {next(iter(expected))} is one instance's value, and this entry "
            f"sweeps {instances}; give each an entry of its own"
        )
    return expected and expected | {"known_tolerance": entry.known_tolerance}


def _paced(jobs: Iterator[Job], ratio: float) -> Iterator[Job]:
    """The first strategy sets the pace for the others with its solver, seed and permutation."""
    leaders: dict[Settings, Job] = {}
    for job in jobs:
        leader = leaders.setdefault(job.settings, job)
        yield job if job.slot == leader.slot else replace(job, paced_by=(leader, ratio))
