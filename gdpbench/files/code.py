"""The user's Python, named as `file.py:name` or `package.module:name`."""

import hashlib
import importlib.util
import re
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from gdpbench.errors import InputError, unknown
from gdpbench.files.text import read_bytes, read_text


def locate(reference: str, folder: Path) -> str:
    """The reference with its file made absolute. Checks what it can without running the code."""
    source, _, name = reference.rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f"{reference!r} is neither file.py:function nor package.module:function")
    if source.endswith(".py"):
        path = (folder / Path(source).expanduser()).resolve()
        text = read_text(path)
        words = re.findall(r"\w+|import \*", text)
        if name not in words and "import *" not in words:
            defined = re.findall(r"^(?:def|class) (\w+)", text, re.MULTILINE)
            raise InputError(f"{source}: {unknown('name', name, defined)}")
        return f"{path}:{name}"
    source_file(reference)
    return reference


def source_file(reference: str) -> Path:
    source = reference.rpartition(":")[0]
    if source.endswith(".py"):
        return Path(source)
    _import_from(Path.cwd())
    try:
        spec = importlib.util.find_spec(source)
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None:
        raise InputError(f"no module named {source!r} can be imported")
    return Path(spec.origin)


def load_object(reference: str) -> Any:
    source, _, name = reference.rpartition(":")
    _import_from(Path.cwd())
    try:
        module = _run_file(Path(source)) if source.endswith(".py") else import_module(source)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{source} fails on import: {type(error).__name__}: {error}") from error
    if not hasattr(module, name):
        public = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise InputError(f"{source}: {unknown('name', name, public)}")
    return getattr(module, name)


def _import_from(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _run_file(path: Path) -> ModuleType:
    """Run a file afresh, from its source: cached bytecode can miss an edit within the second."""
    code = compile(read_bytes(path), str(path), "exec")
    module = ModuleType(f"_gdpbench_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    _import_from(path.parent)
    exec(code, vars(module))
    return module
