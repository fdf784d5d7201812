"""Output files, written whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import csv
import errno
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from cav_tap_scheduler.errors import InputError

_BAG_PART = re.compile(r"metadata\.yaml|.*\.(mcap|db3|bag)(\.active|\.zstd?|-wal)?", re.IGNORECASE)


def check_writable(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse before a long run, not after it. `inputs` are as for `check_no_input`."""
    try:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            path.stat()  # fails on a name that is too long, or a loop of links
        if path.is_dir():
            raise InputError(f"{path}: is a folder; expected a file name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")
    check_no_input(path, inputs)


def check_no_input(path: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the `inputs` under any name, or a part of an input's bag."""
    for source in filter(None, inputs):
        if any(_is_same_file(path, part) for part in _parts(source)):
            raise InputError(f"{path}: is an input of this command; choose another name")


def _parts(source: Path) -> list[Path]:
    """A file, and the rest of the bag that it is, or is in."""
    folder = source if os.path.isdir(source) else source.parent
    if folder != source and not _BAG_PART.fullmatch(source.name):
        return [source]
    return [source, *(file for file in folder.glob("*") if _BAG_PART.fullmatch(file.name))]


def _is_same_file(one: Path, other: Path) -> bool:
    """A terminal or a pipe may well be both read and written."""
    try:
        return one.is_file() and one.samefile(other)
    except OSError:
        return False


def make_folder(path: Path) -> None:
    try:
        new = [folder for folder in (path, *path.parents) if not folder.exists()]
        path.mkdir(parents=True, exist_ok=True)
        for folder in new:
            _sync_folder(folder.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be created: {error.strerror}") from None


def write_whole(path: Path, data: bytes | str) -> None:
    """Replace the file in one step, and durably. A failure leaves what was there."""
    with _whole_file(path) as stream:
        stream.write(data.encode() if isinstance(data, str) else data)


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    with _whole_file(path) as stream:
        csv.writer(codecs.getwriter("utf-8")(stream), lineterminator="\n").writerows(
            [f"'{cell}" if _is_formula(cell) else cell for cell in row] for row in rows
        )


@contextlib.contextmanager
def _whole_file(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as stream:
                yield stream
            return
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
        _sync_folder(target.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _sync_folder(path: Path) -> None:
    """Until then, a power cut can undo a new name in it."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.EACCES):  # Some folders cannot be synced.
            raise


def _is_formula(cell: object) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
