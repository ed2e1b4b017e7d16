"""The files that the user's code depends on: for a run's key, and to send to a cluster."""

import ast
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gdpbench.files.code import is_script, source_file
from gdpbench.files.scripts import import_roots, is_installed, packages_of

_SYSTEM = re.compile(
    r"/(proc|sys|etc|dev(?!/shm/))/|/usr(/local)?/(s?bin|lib(32|64)?/(\w+-linux-\w+|locale|ssl)"
    r"|share/(zoneinfo|locale|fonts|ca-certificates|terminfo))/|.*/(os-release|python\d+\.zip)$"
    r"|.*/\.?matplotlib/fontlist-[^/]*\.json$"
)
"""What libraries read of the system. The rest of /usr is where containers keep their projects."""
_DAT_FILE = re.compile(r"""\b(?:include|load)\s+(?:"([^"]+)"|'([^']+)'|([^\s;]+))""")


def digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def named_files(references: Iterable[str], arguments: Iterable[Any]) -> list[Path]:
    """The sources, the user's modules that they import, and the files that any of these names."""
    found = [source_file(reference) for reference in references]
    roots = [*dict.fromkeys(root for path in found for root in import_roots(path)), Path.cwd()]
    homes = [path.parent for path in found]

    def is_own(path: Path) -> bool:
        """Of an installed package, only what lies beside the source counts."""
        return not is_installed(str(path)) or any(map(path.is_relative_to, homes))

    found += [Path(a) for a in arguments if isinstance(a, str | Path) and _is_file(Path(a))]
    for path in found:
        for candidate in _mentions(path, [*dict.fromkeys([path.parent, *roots])]):
            if _is_file(candidate) and is_own(candidate) and candidate.resolve() not in found:
                found.append(candidate.resolve())
    return list(dict.fromkeys(found))


def _is_file(path: Path) -> bool:
    try:
        return path.is_absolute() and path.is_file()
    except (OSError, ValueError):
        return False


def _mentions(source: Path, roots: list[Path]) -> Iterator[Path]:
    """Paths that the file may mean. Most do not exist."""
    try:
        if source.suffix.lower() == ".dat":
            named = _DAT_FILE.findall(source.read_text(encoding="utf-8", errors="replace"))
            yield from (root / "".join(groups) for groups in named for root in roots)
        nodes = [*ast.walk(ast.parse(source.read_bytes()))] if is_script(source.name) else []
    except (SyntaxError, ValueError, OSError):
        return  # The run itself reports this.
    if is_script(source.name):
        yield from (package / "__init__.py" for package in packages_of(source))
    texts: dict[str, None] = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from _modules(roots, [alias.name for alias in node.names])
        elif isinstance(node, ast.ImportFrom):
            starts = source.parents[node.level - 1 : node.level] if node.level else roots
            yield from _modules(starts, [f"{node.module or ''}.{a.name}" for a in node.names])
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts[node.value] = None
    names = [name for name in texts if len(name) < 200 and not Path(name).is_absolute()]
    folders = [root / name for root in roots for name in ("", *names)]
    for folder in filter(os.path.isdir, folders):
        yield from (folder / name for name in names if "." in name)


def _modules(roots: Iterable[Path], names: list[str]) -> Iterator[Path]:
    """Importing a module runs each package on the way to it."""
    for root in roots:
        for name in names:
            path = root
            for part in filter(None, name.split(".")):
                path /= part
                yield from (path.parent / f"{part}.py", path / "__init__.py")


class ReadLog:
    """Notes each file that this process reads outside Python's own, however its name was made.

    A file that the process also writes is the code's own scratch file, not an input. So is a
    temporary one that it reads and removes, as it does with what a solver has written.
    """

    def __init__(self, named: Iterable[Path]) -> None:
        """The `named` files count as read, since a C library opens files unheard."""
        self._read = dict.fromkeys(map(str, named))
        self._digests: dict[str, str | None] = {}
        self._written: set[str] = set()
        self._temporary: set[str] = set()
        self._temporary_folder = os.path.realpath(tempfile.gettempdir())
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        path = os.path.realpath(os.fsdecode(arguments[0]))
        if path.endswith(".pyc") and Path(path).parent.name == "__pycache__":
            path = str(Path(path).parents[1] / f"{Path(path).name.partition('.')[0]}.py")
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            self._written.add(path)
        elif not (is_installed(path) or _SYSTEM.match(path)):
            self._read[path] = None
            if Path(path).is_relative_to(self._temporary_folder) and os.path.lexists(path):
                self._temporary.add(path)

    def digests(self) -> dict[str, str | None]:
        """A file that was looked for in vain counts too: it may appear."""
        for path in [*self._read]:
            if path not in self._digests and not Path(path).is_dir():
                self._digests[path] = digest(Path(path))
        scratch = self._written | {path for path in self._temporary if not os.path.lexists(path)}
        return {path: each for path, each in self._digests.items() if path not in scratch}
