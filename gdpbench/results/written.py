"""The files that gdpbench has written to a folder, so that it replaces no others."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from gdpbench.errors import InputError

LIST = ".written.json"


class Written:
    """A file that was edited since it was written is no longer gdpbench's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            stored = json.loads((folder / LIST).read_bytes())
            self._digests, self._is_older = dict(stored["files"]), bool(stored["is_older"])
        except (OSError, ValueError, KeyError, TypeError):
            self._digests, self._is_older = {}, (folder / "index.json").is_file()

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            if (self._folder / name).exists() and not self.is_ours(name):
                raise InputError(
                    f"{self._folder / name} exists, and is not as gdpbench wrote it; move it, or "
                    "choose another folder"
                )

    def is_ours(self, name: str) -> bool:
        if not (path := self._folder / name).is_file():
            return False
        if name in self._digests:
            return bool(self._digests[name] == _digest(path.read_bytes()))
        return self._is_older and self._is_from_before_the_list(path)

    def write(self, name: str, content: str | bytes) -> Path:
        self.check([name])
        data, path = content.encode() if isinstance(content, str) else content, self._folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        self._digests[name] = _digest(data)
        self.save()
        return path

    def remove(self, name: str) -> None:
        if self.is_ours(name):
            (self._folder / name).unlink()

    def save(self) -> None:
        listed = {"is_older": self._is_older, "files": self._digests}
        (self._folder / LIST).write_text(json.dumps(listed, indent=1), encoding="utf-8")

    def _is_from_before_the_list(self, path: Path) -> bool:
        """A run keeps a copy of each of its tables. Pages and what they show are made anew."""
        if path.parent != self._folder or path.suffix != ".csv":
            return path.suffix != ".html" or b'<link rel="icon" href="data:,">' in path.read_bytes()
        if path.name == "solution.csv":
            return path.read_bytes().startswith(b"variable,value")
        copies = (self._folder / "runs").glob(f"*/{path.name}")
        return any(_digest(copy.read_bytes()) == _digest(path.read_bytes()) for copy in copies)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:20]
