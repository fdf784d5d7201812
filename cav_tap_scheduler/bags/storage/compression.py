"""The compressions that recorders use. Their libraries all come with rosbags."""

from __future__ import annotations

import bz2
import importlib
import io
from collections.abc import Iterator
from typing import Any, BinaryIO

from cav_tap_scheduler.bags.storage.contents import DamageError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_LARGEST = 1 << 30  # bytes of one unpacked chunk or message
_PIECE = 1 << 17
# Which library for zstd is there depends on the versions of Python and of rosbags.
_LIBRARIES = {"zstd": ("compression.zstd", "backports.zstd", "zstandard"), "lz4": ("lz4.frame",)}


def unpacked(data: bytes, compression: str) -> bytes:
    if compression in ("", "none"):
        return data
    result = io.BytesIO()
    for piece in pieces(io.BytesIO(data), compression):
        if result.write(piece) and result.tell() > _LARGEST:
            raise DamageError(f"it unpacks to more than {_LARGEST >> 20} MiB")
    return result.getvalue()


def pieces(stream: BinaryIO, compression: str) -> Iterator[bytes]:
    """What a stream unpacks to, up to where it is damaged."""
    library = _library(compression)
    try:
        with library.open(stream, "rb") as reader:
            while piece := reader.read1(_PIECE):
                yield piece
    except Exception as error:  # each library has errors of its own
        raise DamageError(str(error)) from None


def _library(compression: str) -> Any:
    if compression == "bz2":
        return bz2
    for name in _LIBRARIES.get(compression, ()):
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise DamageError(f"the compression {compression!r} is unknown")
