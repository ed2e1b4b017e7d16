"""What a run's process reads, so that a later run can tell whether it has changed."""

import os
import re
import sys
import tempfile
import traceback
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any

from gdpbench.files.scripts import is_installed
from gdpbench.harness.jobs.inputs import digest, input_path

_SYSTEM = re.compile(
    r"/(proc|sys|etc|dev(?!/shm/))/|/usr(/local)?/(s?bin|lib(32|64)?/(\w+-linux-\w+|locale|ssl)"
    r"|share/(zoneinfo|locale|fonts|ca-certificates|terminfo))/|.*/(os-release|python\d+\.zip)$"
    r"|.*/\.?matplotlib/fontlist-[^/]*\.json$"
)
"""What libraries read of the system. The rest of /usr is where containers keep their projects."""
_LISTINGS = ("os.listdir", "os.scandir")
_LISTERS = ("os", "glob", "pathlib")
_IMPORTERS = ("importlib", "_frozen_importlib", "pkgutil", "pkg_resources")


class ReadLog:
    """Notes each file read and each folder listed outside Python's own, however it was named.

    A file that the process changes is the code's own scratch file, not an input. So is a
    temporary one that it reads and removes, as it does with what a solver has written.
    """

    def __init__(self, named: Iterable[Path]) -> None:
        """The `named` files count as read, since a C library opens files unheard."""
        self._read = dict.fromkeys(map(str, named))
        self._digests: dict[str, str | None] = {}
        self._heard: set[str] = set()
        self._before_writing: dict[str, str | None] = {}
        self._temporary: set[str] = set()
        self._temporary_folder = os.path.realpath(tempfile.gettempdir())
        self._is_digesting = False
        sys.addaudithook(self._hear)

    def digests(self) -> dict[str, str | None]:
        """A file that was looked for in vain counts too: it may appear."""
        inputs = [path for path in [*self._read] if not self._is_scratch(os.path.realpath(path))]
        for path in inputs:
            if path not in self._digests:
                self._digests[path] = self._digest(path)
        return {path: self._digests[path] for path in inputs}

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", *_LISTINGS) or isinstance(arguments[0], int) or self._is_digesting:
            return
        path = os.fsdecode(arguments[0] or ".")
        if event == "open":
            self._note_open(path, arguments[2])
        elif not _is_for_an_import():
            self._note_read(path)

    def _note_open(self, path: str, flags: int) -> None:
        if path.endswith(".pyc") and Path(path).parent.name == "__pycache__":
            path = str(Path(path).parents[1] / f"{Path(path).name.partition('.')[0]}.py")
        if not flags & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC) and not Path(path).is_dir():
            self._note_read(path)
        if flags & (os.O_WRONLY | os.O_RDWR):
            self._note_write(os.path.realpath(path))

    def _note_write(self, real: str) -> None:
        if real not in self._before_writing:
            self._before_writing[real] = self._digest(real) if real in self._heard else None

    def _note_read(self, path: str) -> None:
        real = os.path.realpath(path)
        if is_installed(real) or _SYSTEM.match(real) or _SYSTEM.match(f"{real}/"):
            return
        self._read[str(input_path(path))] = None
        self._heard.add(real)
        if Path(real).is_relative_to(self._temporary_folder) and Path(real).exists():
            self._temporary.add(real)

    def _is_scratch(self, real: str) -> bool:
        if real in self._before_writing:
            before = self._before_writing[real]
            return before is None or before != self._digest(real)
        return real in self._temporary and not Path(real).exists()

    def _digest(self, path: str) -> str | None:
        self._is_digesting = True
        try:
            return digest(Path(path))
        finally:
            self._is_digesting = False


def _is_for_an_import() -> bool:
    """Whether the user's code only imports a library, or looks for one.

    Python then lists every folder on `sys.path`, and a library may look for fonts or plugins.
    """
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(2)))
    of_libraries = takewhile(lambda frame: is_installed(frame.f_code.co_filename), frames)
    packages = [str(frame.f_globals.get("__name__")).partition(".")[0] for frame in of_libraries]
    caller = next((name for name in packages if name not in _LISTERS), None)
    return caller == "gdpbench" or any(name.startswith(_IMPORTERS) for name in packages)
