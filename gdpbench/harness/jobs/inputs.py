"""The files that the user's code depends on: for a run's key, and to send to a cluster."""

import ast
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gdpbench.files.code import is_script, source_file
from gdpbench.files.scripts import import_roots, is_installed, packages_of

_DAT_FILE = re.compile(r"""\b(?:include|load)\s+(?:"([^"]+)"|'([^']+)'|([^\s;]+))""")


def digest(path: Path) -> str | None:
    """Of a file's content, or of the names in a folder."""
    try:
        if path.is_dir():
            names = sorted(each.name for each in path.iterdir())
            shown = [name for name in names if not name.startswith((".", "__pycache__"))]
            return hashlib.sha256(os.fsencode("/".join(shown))).hexdigest()
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def input_path(path: str | Path) -> Path:
    """Absolute. Data keep their links, since one may be pointed elsewhere later; code does not."""
    plain, real = os.path.normpath(Path(path).absolute()), os.path.realpath(path)
    return Path(real if is_script(plain) or os.path.realpath(plain) != real else plain)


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
            if _is_file(candidate) and is_own(candidate) and input_path(candidate) not in found:
                found.append(input_path(candidate))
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
