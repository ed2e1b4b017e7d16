"""Files and folders that appear whole or not at all."""

import os
import time
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    aside = path.with_name(f".{path.name}.writing")
    with aside.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    try:
        move_over(aside, path)
    finally:
        aside.unlink(missing_ok=True)


def move_over(source: Path, target: Path) -> None:
    """Windows refuses while either is open, as it is for a moment under a virus scanner."""
    for pause in (0.01, 0.05, 0.2, 0.5):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)
