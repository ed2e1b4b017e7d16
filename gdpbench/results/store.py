"""A result folder.

index.json            the format, and which stored run fills each row of the table
runs.csv              the tidy view, made from the two others
runs.new.csv          stands in for it while another program keeps it from being replaced
runs.before-N.csv     a table that listed runs whose records are lost
.written.json         the pages, figures and tables that gdpbench wrote, and may replace
records.jsonl         the records in view, one to a line, in a folder that is packed
records.jsonl.gz      the same, compressed
runs/KEY/record.json  one run; beside it its log, its solution and its tables
"""

import gzip
import itertools
import json
import logging
import re
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from gdpbench.errors import InputError
from gdpbench.problem import Table
from gdpbench.results.atomic import move_over, write_whole
from gdpbench.results.crosscheck import cross_check
from gdpbench.results.sheets import csv_text, rows_as_table
from gdpbench.results.stored_run import DAMAGE, FORMAT, StoredRun, versioned
from gdpbench.results.written import Written

STAND_IN, PACK, COMPRESSED_PACK = "runs.new.csv", "records.jsonl", "records.jsonl.gz"
_log = logging.getLogger(__name__)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._cache: dict[str, StoredRun] = {}
        self._next_table_at = 0.0

    @contextmanager
    def writing(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[Self]:
        """One writer at a time: a second waits, and then finds the first one's runs done."""
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {self.folder}: {error.strerror}") from error
        lock = FileLock(self.folder / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            if not (self.folder / "index.json").exists():
                for name in (
                    each for each in ("runs.csv", STAND_IN) if (self.folder / each).exists()
                ):
                    raise InputError(
                        f"{self.folder} has a {name} of another origin; choose another"
                    )
                Written(self.folder).save()
            self._keep_the_last_copy()
            self.show({})
            try:
                yield self
            finally:
                self.write_table()
        finally:
            lock.release()

    def show(self, keys: dict[str, str]) -> None:
        """Let these runs fill these rows. Runs that they displace stay stored."""
        index = {"format": FORMAT, "rows": self._rows() | keys}
        write_whole(self.folder / "index.json", json.dumps(index, indent=1).encode())

    def find(self, key: str) -> StoredRun | None:
        path = self.path(key) / "record.json"
        if key not in self._cache and path.exists():
            remedy = "delete it to have it made again"
            self._cache[key] = self._run_from(path, path.read_bytes(), remedy)
        return self._cache.get(key) or self._packed.get(key)

    def pack(self, compress: bool = False) -> Path:
        """Put the records in view into one file. The folder then opens without `runs/`."""
        runs = self.runs()
        if loss := self._loss():
            raise InputError(f"{loss}; restore runs/ or {PACK}, or run them again")
        lines = b"".join(run.as_json(self.folder) + b"\n" for run in runs)
        path = self.folder / (COMPRESSED_PACK if compress else PACK)
        with self.writing():
            write_whole(path, gzip.compress(lines, mtime=0) if compress else lines)
            for other in set(self._packs()) - {path}:
                other.unlink()
        return path

    def path(self, key: str) -> Path:
        return self.folder / "runs" / key

    def add(
        self, run: StoredRun, log: str, solution: dict[str, float] | None, tables: dict[str, Table]
    ) -> None:
        """A run appears whole or not at all: its folder is filled aside, then renamed."""
        key, aside = run.columns["run"], self.folder / "runs" / ".writing"
        shutil.rmtree(aside, ignore_errors=True)
        aside.mkdir()
        write_whole(aside / "record.json", run.as_json(self.folder))
        write_whole(aside / "solver.log", log.encode())
        for name, table in tables.items():
            write_whole(aside / f"{name}.csv", csv_text(table).encode())
        if solution is not None:
            nonzero = {name: value for name, value in solution.items() if value}
            text = csv_text({"variable": list(nonzero), "value": list(nonzero.values())})
            write_whole(aside / "solution.csv.gz", gzip.compress(text.encode(), 1))
        shutil.rmtree(self.path(key), ignore_errors=True)
        move_over(aside, self.path(key))
        self._cache[key] = run
        if (started := time.monotonic()) >= self._next_table_at:
            with suppress(PermissionError):  # A view that is locked must not stop the runs.
                self.write_table()
            self._next_table_at = started + 20 * (time.monotonic() - started)

    def runs(self) -> list[StoredRun]:
        """The runs in view, cross-checked against one another."""
        if not (self.folder / "index.json").is_file():
            raise InputError(f"{self.folder} is no result folder: it has no index.json")
        runs = [run for run in map(self.find, self._rows().values()) if run]
        cross_check([run.columns for run in runs])
        return runs

    def shortfall(self) -> str | None:
        """Says so if runs in view have no record."""
        keys = self._rows().values()
        unfiled = {key for key in keys if not (self.path(key) / "record.json").exists()}
        absent, whole = sum(self.find(key) is None for key in unfiled), len(keys)
        said = f"{absent} of the {whole} runs in index.json: lost, or yet to run"
        return f"there is no record of {said}" if absent else None

    def table(self) -> Table:
        return rows_as_table([run.columns for run in self.runs()])

    def write_table(self) -> None:
        text, stand_in = csv_text(self.table()).encode(), self.folder / STAND_IN
        try:
            write_whole(self.folder / "runs.csv", text)
        except PermissionError:
            if not stand_in.exists():
                _log.warning("runs.csv is open in another program; the table is in %s", stand_in)
            write_whole(stand_in, text)
        else:
            stand_in.unlink(missing_ok=True)

    def _absent(self) -> set[str]:
        return {key for key in self._rows().values() if self.find(key) is None}

    def _loss(self) -> str | None:
        """Says so if the table lists runs whose records are gone. It is their last copy then."""
        if not (absent := self._absent()) or not (path := table_path(self.folder)).is_file():
            return None
        # By its words, since a spreadsheet may have saved it in any way, UTF-16 included.
        words = re.findall(r"\w+", path.read_bytes().replace(b"\0", b"").decode("ascii", "replace"))
        lost = len(absent.intersection(words))
        return f"{path}: no record is left of {lost} of its runs" if lost else None

    def _keep_the_last_copy(self) -> None:
        if loss := self._loss():
            names = (self.folder / f"runs.before-{count}.csv" for count in itertools.count(1))
            copy = next(name for name in names if not name.exists())
            write_whole(copy, table_path(self.folder).read_bytes())
            _log.warning("%s; the table as it was is kept as %s", loss, copy.name)

    @cached_property
    def _packed(self) -> dict[str, StoredRun]:
        lines = ((path, line) for path in self._packs() for line in _lines(path) if line.strip())
        runs = (self._run_from(path, line, "restore it") for path, line in lines)
        return {run.columns["run"]: run for run in runs}

    def _packs(self) -> list[Path]:
        return [path for name in (COMPRESSED_PACK, PACK) if (path := self.folder / name).exists()]

    def _rows(self) -> dict[str, str]:
        if not (index := self.folder / "index.json").exists():
            return {}
        try:
            return {**versioned(index.read_bytes(), index)["rows"]}
        except DAMAGE as error:
            if self._packs() or any(self.folder.glob("runs/*/record.json")):
                raise InputError(
                    f"{index} is damaged; restore it, or move it and runs.csv away and run the "
                    "experiment again, which finds its records"
                ) from error
            raise InputError(
                f"{self.folder} has an index.json of another origin; choose another"
            ) from None

    def _run_from(self, path: Path, data: bytes, remedy: str) -> StoredRun:
        try:
            return StoredRun.of(versioned(data, path), self.folder)
        except DAMAGE as error:
            raise InputError(f"{path} is damaged; {remedy}") from error


def _lines(pack: Path) -> list[bytes]:
    data = pack.read_bytes()
    try:
        # By its first bytes, since a browser may unzip a download and keep its name.
        return (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).splitlines()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{pack} is damaged; restore it") from error


def table_path(folder: Path) -> Path:
    return folder / (STAND_IN if (folder / STAND_IN).is_file() else "runs.csv")
