"""HiGHS's options: those that the controls stand for, and the user's."""

import re
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import highspy

from gdpbench.solvers.base import Setting, SolverFailure


def set_options(highs: Any, **options: object) -> None:
    for name, setting in options.items():
        if highs.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
            raise SolverFailure(f"HiGHS refuses the option {name} = {setting}")


@cache
def option_kinds() -> dict[str, type]:
    """Only the file that HiGHS writes names them all."""
    highs = _quiet()
    with tempfile.TemporaryDirectory(prefix="gdpbench-") as folder:
        highs.writeOptions(str(path := Path(folder) / "options.txt"))
        names = re.findall(r"(?m)^(\w+) =", path.read_text())
    names += [name for name in dir(highspy.HighsOptions) if not name.startswith("_")]
    return {name: type(highs.getOptionValue(name)[1]) for name in names}


def objection(name: str, setting: Setting) -> str | None:
    highs, said = _quiet(), []
    set_options(highs, log_to_console=False, output_flag=True)
    highs.cbLogging += lambda event: said.append(event.message)
    if highs.setOptionValue(name, setting) == highspy.HighsStatus.kOk:
        return None
    return " ".join(line.removeprefix("ERROR:").strip() for line in said if "ERROR" in line)


def _quiet() -> Any:
    highs = highspy.Highs()
    set_options(highs, output_flag=False)
    return highs
