"""How every reader decodes text and numbers."""

from __future__ import annotations

import codecs
import contextlib
import math
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from cav_tap_scheduler.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The five bytes that it leaves undefined are letters in other code pages, so they stay.
_WINDOWS_1252 = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(0x80, 0xA0)}
_ALPHABETS = ("àâçéèêëîïôœùûü", "äöüßé", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöšž")
_SIGNS = "°º\u2013\u2019"
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_BINARY_FILES = {
    b"PK\x03\x04": "an .xlsx or .ods workbook, or a zip archive; save or unpack it as text (CSV)",
    b"\xd0\xcf\x11\xe0": "an .xls workbook or another Office file; save it as text (CSV)",
    b"\x1f\x8b\x08": "a gzip archive; unpack it",
    b"PAR1": "a Parquet file; save it as text (CSV)",
    b"\x89MCAP": "a bag, which `cav-tap replay` reads",
    b"#ROSBAG": "a bag, which `cav-tap replay` reads",
}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_READ: ContextVar[list[Path]] = ContextVar("read")


@contextlib.contextmanager
def files_read() -> Iterator[list[Path]]:
    """A list of the text files that the block reads, such as all those that a scenario names."""
    paths: list[Path] = []
    token = _READ.set(paths)
    try:
        yield paths
    finally:
        _READ.reset(token)


def read_text(path: Path, limit: int) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain line ends."""
    return read_guessing(path, limit)[0]


def read_guessing(path: Path, limit: int) -> tuple[str, bool]:
    """That text, and whether it is in a code page, which nothing in a file names."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{quoted(str(path))} cannot be a file's name") from None
    _READ.get([]).append(path)
    for kind in (kind for mark, kind in _BINARY_FILES.items() if data.startswith(mark)):
        raise InputError(f"{path}: expected text, but this is {kind}")
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 1024} KiB")
    try:
        text, guessed = _decode(data)
    except UnicodeDecodeError:
        text, guessed = "\0", False
    text = text.rstrip("\x1a").replace("\ufeff", "").replace("\xa0", " ")
    if "\0" in text:
        raise InputError(f"{path}: expected text in UTF-8, UTF-16 or Windows-1252, got binary data")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def is_western(word: str) -> bool:
    """Whether a word that was read as Windows-1252 looks it: a few accents of one language."""
    accents = [letter for letter in word.lower() if not letter.isascii() and letter not in _SIGNS]
    few = len(accents) <= sum(letter.isascii() and letter.isalpha() for letter in word)
    return few and any(set(accents) <= set(alphabet) for alphabet in _ALPHABETS)


def _decode(data: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding), False
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) / 4:
        return data.decode("utf-16-le" if odd > even else "utf-16-be"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        return data.decode("latin-1").translate(_WINDOWS_1252), True


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """A finite number. `1,500` is refused unless the file is known to use decimal commas."""
    plain = text.strip().replace("\u2212", "-")
    if not decimal_comma and _THOUSANDS.fullmatch(plain):
        raise InputError(f"{quoted(text)} is ambiguous; write it with a point or no separator")
    if _NUMBER.fullmatch(plain) and math.isfinite(value := float(plain.replace(",", "."))):
        return value
    raise InputError(f"expected a number, got {quoted(text)}")


def parse_integer(text: str) -> int:
    value = parse_number(text)
    if not value.is_integer():
        raise InputError(f"expected a whole number, got {quoted(text)}")
    return int(value)


def parse_like(example: Any, text: str) -> Any:
    """Read `text` as a value of the type of `example`."""
    if isinstance(example, bool):
        if text.lower() not in _TRUTH:
            raise InputError(f"expected true or false, got {quoted(text)}")
        return _TRUTH[text.lower()]
    if isinstance(example, int):
        return parse_integer(text)
    return parse_number(text) if isinstance(example, float) else text
