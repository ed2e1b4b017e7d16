"""An `AbstractModel` with its data."""

import io
import sys
import tempfile
from pathlib import Path

from pyomo.common.log import LoggingIntercept
from pyomo.core import Param, Set
from pyomo.dataportal import DataPortal

from gdpbench.errors import InputError, unknown
from gdpbench.files.failures import explained
from gdpbench.files.text import read_text
from gdpbench.problem import Component

_OTHER_FORMATS = (".json", ".yaml", ".yml")
_HOW = "give its data with --dat FILE, or with `dat` in an experiment"


def with_data(model: Component, dat: Path | None, notes: list[str]) -> Component:
    """Pyomo leaves a set without data empty and passes over unknown sets, both in silence."""
    data = DataPortal(model=model) if dat is None else _read(model, dat)
    given = set(data.keys()) if None in data.namespaces() else set()
    if dat is not None and not given:
        raise InputError(f"{dat} holds no data, or only in namespaces")
    known = [each.name for each in model.component_objects()]
    for name in sorted(given):
        if name.partition("[")[0].partition(".")[0] not in known:
            notes.append(f"the data are not all used: {unknown('name', name, known)}")
    what = f"the AbstractModel cannot be built from {dat}:"
    log = io.StringIO()  # Pyomo logs each failure before it raises it.
    with LoggingIntercept(log, "pyomo"), explained(what if dat else f"{_HOW}, since"):
        instance = model.create_instance(data)
    sys.stderr.write(log.getvalue())
    notes += [f"the namespace {name} is not read" for name in data.namespaces() if name]
    for each in model.component_objects((Set, Param), descend_into=False):
        made = instance.component(each.name)
        if each.name in given or len(made) or not _waits_for_data(made):
            continue
        if dat is None:
            raise InputError(f"the AbstractModel has no values for {each.name}; {_HOW}")
        notes.append(f"{dat.name} has no values for {each.name}")
    return instance


def _waits_for_data(component: Component) -> bool:
    if component.ctype is Param:
        return component._rule is None and component.default() is Param.NoValue
    return getattr(component, "_init_values", True) is None


def _read(model: Component, dat: Path) -> DataPortal:
    """From a plain copy: Pyomo goes by the file's ending, and reads no byte order mark."""
    text, suffix = read_text(dat), dat.suffix.lower()
    with tempfile.TemporaryDirectory(prefix="gdpbench-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, f"data{suffix if suffix in _OTHER_FORMATS else '.dat'}")
        with explained(f"{dat}: Pyomo cannot read it:"):
            copy.write_text(text.replace("\xa0", " ") + "\n", encoding="locale")
            return DataPortal(model=model, filename=str(copy))
