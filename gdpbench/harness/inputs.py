"""The files that the user's code depends on: for a run's key, and to send to a cluster."""

import ast
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gdpbench.files.code import source_file

_PACKAGE = Path(__file__).resolve().parents[1]


def digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def named_files(references: Iterable[str], arguments: Iterable[Any]) -> list[Path]:
    """The sources, the modules beside them that they import, and the files that either names."""
    found = [source_file(reference) for reference in references]
    roots = [*dict.fromkeys(path.parent for path in found), Path.cwd()]
    found += [Path(each) for each in arguments if isinstance(each, str) and _is_file(Path(each))]
    for path in found:
        for name in _mentions(path) if path.suffix == ".py" else ():
            for candidate in (root / name for root in (path.parent, *roots)):
                if _is_file(candidate) and candidate.resolve() not in found:
                    found.append(candidate.resolve())
    return list(dict.fromkeys(found))


def _is_file(path: Path) -> bool:
    try:
        return path.is_absolute() and path.is_file()
    except (OSError, ValueError):
        return False


def _mentions(source: Path) -> list[str]:
    try:
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
    except (SyntaxError, ValueError):
        return []  # The run itself reports this.
    modules, names = [], []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            stem = f"{node.module}." if node.module else ""
            modules += [stem.rstrip("."), *(stem + alias.name for alias in node.names)]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.append(node.value)
    folders = [name for name in names if name.isidentifier()]
    files = [
        name for name in names if "." in name and len(name) < 200 and not Path(name).is_absolute()
    ]
    return [
        *(m.replace(".", "/") + end for m in modules if m for end in (".py", "/__init__.py")),
        *files,
        *(f"{folder}/{file}" for folder in folders for file in files),
    ]


class ReadLog:
    """Notes each file that this process reads outside Python's own, however its name was made.

    A file that the process also writes is the code's own scratch file, not an input.
    """

    def __init__(self, named: Iterable[Path]) -> None:
        """The `named` files count as read, since a C library opens files unheard."""
        own = [*sysconfig.get_paths().values(), *site.getsitepackages(), _PACKAGE]
        own.append(Path(sysconfig.get_path("stdlib")).parent)
        system = ["/proc", "/sys", "/dev", "/etc", "/usr"]
        self._ignored = tuple(
            f"{folder}{os.sep}" for folder in (*own, *system) if str(folder) != sys.prefix
        )
        self._read = dict.fromkeys(map(str, named))
        self._digests: dict[str, str | None] = {}
        self._written: set[str] = set()
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        path = os.path.realpath(os.fsdecode(arguments[0]))
        if path.endswith(".pyc") and Path(path).parent.name == "__pycache__":
            path = str(Path(path).parents[1] / f"{Path(path).name.partition('.')[0]}.py")
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            self._written.add(path)
        elif not path.startswith(self._ignored):
            self._read[path] = None

    def digests(self) -> dict[str, str | None]:
        """A file that was looked for in vain counts too: it may appear."""
        for path in [*self._read]:
            if path not in self._digests and not Path(path).is_dir():
                self._digests[path] = digest(Path(path))
        return {path: each for path, each in self._digests.items() if path not in self._written}
