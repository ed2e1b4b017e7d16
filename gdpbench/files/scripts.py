"""Run a user's file as Python would import it, and keep it apart from the others."""

import ast
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from importlib.machinery import ModuleSpec
from itertools import takewhile
from pathlib import Path
from types import CodeType, ModuleType

from gdpbench.files.text import read_bytes

ALIAS = "_gdpbench_user_"
_INSTALLED = tuple(
    os.path.realpath(folder) + os.sep
    for folder in (
        *map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib")),
        *(each for each in site.getsitepackages() if each not in (sys.prefix, sys.base_prefix)),
        site.getusersitepackages(),
        str(Path(__file__).parents[1]),
    )
)
_lent_folders: set[str] = set()
"""Left on `sys.path` by earlier files, whose functions may still import from them."""
_instance_modules: dict[str, ModuleType] = {}


def is_installed(path: str) -> bool:
    """Whether a path belongs to Python, a library or gdpbench, and so not to the user."""
    return path.startswith("<") or (os.path.realpath(path) + os.sep).startswith(_INSTALLED)


def packages_of(path: Path) -> list[Path]:
    """The folders above a file that are packages, from the inside out."""
    packages = []
    for folder in path.parents[:-1]:
        if not (folder / "__init__.py").is_file():
            break
        packages.append(folder)
    return packages


def import_roots(path: Path) -> list[Path]:
    """Where a file's absolute imports start: beside it, and beside its outermost package."""
    return [path.parent, *(each.parent for each in packages_of(path)[-1:])]


@contextmanager
def with_arguments(program: str) -> Iterator[None]:
    """The code sees a command line of its own, and a change of directory ends with the block."""
    before, sys.argv = sys.argv, [program]
    try:
        with chdir(Path.cwd()):
            yield
    finally:
        sys.argv = before


@contextmanager
def as_script(path: Path, afresh: bool) -> Iterator[None]:
    """The modules beside the file come first, whatever was imported under their names before.

    `afresh` forgets what the last such block imported, which a script may have changed.
    """
    while afresh and _instance_modules:
        name, module = _instance_modules.popitem()
        if sys.modules.get(name) is module:
            del sys.modules[name]
    roots = import_roots(path)
    hidden = {name: sys.modules.pop(name) for name in _namesakes(roots)}
    search_path, known = [*sys.path], {*sys.modules}
    sys.path[:] = [*map(str, roots), *(each for each in sys.path if each not in _lent_folders)]
    importlib.invalidate_caches()
    try:
        with with_arguments(str(path)):
            yield
    finally:
        added = [each for each in dict.fromkeys(sys.path) if each not in search_path]
        folders = [*roots, *(Path(each).resolve() for each in added)]
        new = sys.modules.keys() - known
        tops = {name.partition(".")[0] for name in new}
        own = {top for top in tops if top.startswith(ALIAS) or _lies_in(top, folders)}
        for name in (name for name in new if name.partition(".")[0] in own):
            _drop_hasty_bytecode(sys.modules[name])
            if afresh:
                _instance_modules[name] = sys.modules[name]
        _lent_folders.update(added)
        sys.path[:] = [*search_path, *added]
        sys.modules.update(hidden)


def _drop_hasty_bytecode(module: ModuleType) -> None:
    """Python dates bytecode to the second, so it would miss a second edit within that second."""
    with suppress(OSError, KeyError, TypeError, AttributeError):
        if time.time() - Path(vars(module)["__file__"]).stat().st_mtime < 2:
            Path(vars(module)["__spec__"].cached).unlink()


def _homes(name: str) -> list[str]:
    """The file of an imported module or, for a package, its folders."""
    attributes = getattr(sys.modules.get(name), "__dict__", {})
    return [each for each in attributes.get("__path__") or [attributes.get("__file__")] if each]


def _lies_in(name: str, folders: list[Path]) -> bool:
    homes = [Path(each).resolve() for each in _homes(name) if not is_installed(each)]
    return any(each.parent in folders and each.suffix in ("", ".py") for each in homes)


def _namesakes(roots: list[Path]) -> list[str]:
    """The user's imported modules that have the name of one in `roots`, but another home."""
    offered = {
        each.name.removesuffix(".py")
        for root in roots
        for each in root.glob("[!.]*")
        if each.name.removesuffix(".py") in sys.modules and _is_code(each)
    }
    taken = {
        name
        for name in offered - {"__main__"}
        if not _lies_in(name, roots)
        and _lies_in(name, [Path(h).resolve().parent for h in _homes(name)])
    }
    return [name for name in sys.modules if name.partition(".")[0] in taken]


def _is_code(path: Path) -> bool:
    return path.suffix == ".py" or any(path.glob("*.py"))


def run_file(path: Path, after_imports: Callable[[ModuleType], None]) -> ModuleType:
    """Run a file from its source. A script may end with `sys.exit()`, but not stop halfway.

    `after_imports` is called once the imports with which the file begins are done.
    """
    tree = ast.parse(read_bytes(path), str(path))
    module = ModuleType(_alias(path))
    module.__file__, module.__package__ = str(path), _package_name(path, tree)
    sys.modules[module.__name__] = module  # Dataclasses and pickle look it up.
    try:
        imports, rest = _compiled_in_two(tree, path)
        exec(imports, vars(module))
        after_imports(module)
        exec(rest, vars(module))
    except SystemExit as stop:
        line = traceback.extract_tb(stop.__traceback__)[1].lineno or 0
        last = tree.body[-1]
        if stop.code not in (0, None) or not isinstance(last, ast.Expr) or line < last.lineno:
            raise
    return module


def _compiled_in_two(tree: ast.Module, path: Path) -> tuple[CodeType, CodeType]:
    """The docstring with the leading imports, and the rest under the same `__future__`."""
    head = list(takewhile(_is_import_or_docstring, tree.body))
    future = [each for each in head if getattr(each, "module", None) == "__future__"]
    imports, rest = (ast.Module(body, []) for body in (head, future + tree.body[len(head) :]))
    return compile(imports, str(path), "exec"), compile(rest, str(path), "exec")


def _is_import_or_docstring(statement: ast.stmt) -> bool:
    is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_text or isinstance(statement, ast.Import | ast.ImportFrom)


def _alias(path: Path) -> str:
    return ALIAS + hashlib.sha256(bytes(path)).hexdigest()[:12]


def _package_name(path: Path, tree: ast.Module) -> str:
    """What relative imports start from. A folder needs neither `__init__.py` nor a legal name."""
    levels = [node.level for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    if not any(levels):
        return ""
    folders = path.parents[: max(len(packages_of(path)), *levels)]
    top, inner = folders[-1], [each.name for each in reversed(folders[:-1])]
    is_free = top.name not in sys.modules or _lies_in(top.name, [top.parent])
    if top in packages_of(path) and top.name.isidentifier() and is_free:
        return ".".join([top.name, *inner])
    name, start = _alias(top), top / "__init__.py"
    if name not in sys.modules:
        package = importlib.util.module_from_spec(ModuleSpec(name, None, is_package=True))
        package.__path__, package.__file__ = [str(top)], str(start)
        sys.modules[name] = package
        if start.is_file():
            exec(compile(read_bytes(start), str(start), "exec"), vars(package))
    return ".".join([name, *inner])
