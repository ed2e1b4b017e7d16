"""What goes wrong in the user's code, told in one line."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gdpbench.errors import InputError, Unsupported
from gdpbench.files.scripts import ALIAS, is_installed

GUARD = 'put what follows the model under `if __name__ == "__main__":`'
_LONGEST = 600


@contextmanager
def explained(what: str, on_import: bool = False) -> Iterator[None]:
    """Turn an exception or an exit into an `InputError` that has it as its cause."""
    try:
        yield
    except (InputError, Unsupported, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [each for each in frames if not is_installed(each.filename)]
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        text = re.sub(rf"{ALIAS}\w+", "", " ".join(str(error).split()))[:_LONGEST]
        hint = _hint(error, frames, on_import)
        cause = f"{type(error).__name__}{': ' if text else ''}{text}{place}"
        raise InputError(f"{what} {cause}{'; ' if hint else ''}{hint}") from error


def misses_a_file(error: BaseException | None) -> bool:
    """Pyomo says so with a plain `OSError`, which a second error may bury."""
    if error is None:
        return False
    says_so = isinstance(error, OSError) and re.search("(?i)cannot find|not exist", str(error))
    return bool(says_so) or isinstance(error, FileNotFoundError) or misses_a_file(error.__context__)


def _hint(error: BaseException, frames: traceback.StackSummary, on_import: bool) -> str:
    if "Non-Boolean-valued argument" in str(error):
        return "is a Disjunct used in a logical constraint instead of its indicator_var?"
    reads_arguments = isinstance(error, IndexError | ValueError) and "argv" in (
        frames[-1].line or ""
    )
    if reads_arguments or any(Path(each.filename).name == "argparse.py" for each in frames):
        return "a script gets no command line: let a function take the arguments, from --set"
    if isinstance(error, SyntaxError | ValueError) and re.search("decode|null bytes", str(error)):
        return "save the file as UTF-8"
    solves = any(re.search(r"SolverFactory|\.solve\(", each.line or "") for each in frames)
    return GUARD if on_import and (solves or isinstance(error, SystemExit)) else ""
