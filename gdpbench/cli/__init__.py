"""The command line. Each command imports what it needs when it runs, to keep `--help` quick."""

import io
import sys
import warnings

from gdpbench.errors import InputError, Unsupported
from gdpbench.harness.process.interpreter import restart_like_a_run

_WITH_RUNS = ("solve", "check", "run", "reproduce", "tune")


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in _WITH_RUNS and "--help" not in sys.argv:
        restart_like_a_run()
    from gdpbench.cli.app import app  # Or a restart would import Typer twice.

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal has a euro sign.
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        app()
    except (InputError, Unsupported, OSError) as error:
        is_locked = isinstance(error, PermissionError) and sys.platform == "win32"
        hint = "; if another program has it open, close it there" if is_locked else ""
        print(f"error: {error}{hint}", file=sys.stderr)
        sys.exit(1 if isinstance(error, Unsupported) else 2)
