"""Bytes and text from a path."""

import codecs
from pathlib import Path

from gdpbench.errors import InputError, unknown

MAX_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if not path.is_file():
        beside = sorted(other.name for other in path.parent.glob(f"*{path.suffix}"))[:50]
        hint = f" ({unknown('name', path.name, beside)})" if beside else ""
        raise InputError(f"{path}: no such file{hint}")


def read_bytes(path: Path) -> bytes:
    require_file(path)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def read_text(path: Path) -> str:
    return decode(path)[0]


def decode(path: Path) -> tuple[str, bool]:
    """The file's text, with `\\n` ending its lines, and whether its encoding had to be assumed."""
    data, is_assumed = read_bytes(path), False
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # All common code pages agree on digits and ASCII names, which is all that tables look up.
        text, is_assumed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a"), is_assumed


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def shipped(folder: str) -> Path:
    """`instances` or `experiments`: inside an installed package, beside a checkout's."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "_shipped" / folder
    return inside if inside.is_dir() else package.parent / folder
