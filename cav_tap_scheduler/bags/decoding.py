"""Decode a bag's messages by the definitions that it holds, or else by the ones known here."""

from __future__ import annotations

import ast
import contextlib
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from cav_tap_scheduler.bags.storage.compression import ZSTD_MAGIC, unpacked
from cav_tap_scheduler.bags.storage.contents import Channel
from cav_tap_scheduler.errors import InputError

PACKAGE = "cav_tap_scheduler/msg/"
_IDL_PART = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_DEFAULT = re.compile(r"^[^#\s]+ +([a-z]\w*) +([^#=\s][^#\n]*)", re.MULTILINE)
_MOST_SPARE = 64  # bytes after a message: Fast DDS reserves padding for empty arrays, and skips it
# Messages gain fields only at their end. This is how many each had in version 0.2.0.
_RELEASED_FIELDS = {
    "Alias": 3, "ChirpMask": 6, "Cue": 3, "Detection": 14, "Detections": 12, "FrameContext": 4,
    "RadarFrame": 6, "RadarPose": 6, "Schedule": 11, "Sightings": 21, "Track": 8, "Tracks": 6,
    "Truth": 11, "VehicleState": 46,
}  # fmt: skip
_RADAR_MSGS = {
    "radar_msgs/msg/RadarReturn": "\n".join(
        f"float32 {name}"
        for name in ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    ),
    "radar_msgs/msg/RadarScan": "std_msgs/Header header\nradar_msgs/RadarReturn[] returns",
}


def decoder(channel: Channel) -> Callable[[bytes], Any]:
    """A function from a message's bytes to the message, or to None if they are damaged.

    A message of this package has every field of today. Those that it lacked have their defaults.
    """
    own = _store_of(channel.type, channel.encoding, channel.definition)
    stores = [own] if own else [_known_store(is_released) for is_released in (False, True)]
    if channel.type not in stores[0].types or (channel.encoding == "ros1msg" and not own):
        raise InputError(f"has no usable definition of {channel.type}, the type of {channel.topic}")

    # rosbags raises errors of many types on damaged bytes.
    def decode_ros1(data: bytes) -> Any:
        with contextlib.suppress(Exception):
            return stores[0].deserialize_ros1(data, channel.type)

    def decode_cdr(data: bytes) -> Any:
        with contextlib.suppress(Exception):
            view = memoryview(unpacked(data, "zstd") if data[:4] == ZSTD_MAGIC else data)
            for spare in range(0, _MOST_SPARE + 1, 4):
                for store in stores:
                    with contextlib.suppress(Exception):
                        return store.deserialize_cdr(view[: len(view) - spare], channel.type)
        return None

    return decode_ros1 if channel.encoding == "ros1msg" else decode_cdr


@functools.lru_cache(maxsize=64)
def _store_of(name: str, encoding: str, definition: str) -> Typestore | None:
    if not definition.strip():
        return None
    try:
        if encoding.endswith("idl"):
            parts = filter(str.strip, _IDL_PART.split(definition))
            types = {k: v for part in parts for k, v in get_types_from_idl(part).items()}
        else:
            types = get_types_from_msg(definition, name)
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        store.get_msgdef(name)
    except Exception:
        return None
    return _with_newer_fields(store)


@functools.cache
def _known_store(is_released: bool) -> Typestore:
    """The standard messages, and ours as they are today or as version 0.2.0 had them."""
    store, types = get_typestore(Stores.ROS2_HUMBLE), {}
    for name, text in (_RADAR_MSGS | _definitions()).items():
        constants, fields = get_types_from_msg(text, name)[name]
        count = _RELEASED_FIELDS.get(name.removeprefix(PACKAGE)) if is_released else None
        types[name] = (constants, fields[:count])
    store.register(types)
    return _with_newer_fields(store) if is_released else store


@functools.cache
def _definitions() -> dict[str, str]:
    """This package's .msg files: beside its source, or in the share/ of its install."""
    parents = Path(__file__).absolute().parents
    folders = [parents[2] / "msg", *(parent / "share" / PACKAGE for parent in parents)]
    found = next((folder for folder in folders if (folder / "RadarFrame.msg").is_file()), None)
    if not found:
        raise InputError(f"this install lacks share/{PACKAGE}; install the package again")
    return {PACKAGE + file.stem: file.read_text("utf-8") for file in found.glob("*.msg")}


def _with_newer_fields(store: Typestore) -> Typestore:
    """Each becomes an attribute of its message's class, which serves nested messages too."""
    for name in (name for name in store.types if name.startswith(PACKAGE)):
        if name in _definitions():
            present = {field for field, _ in store.fielddefs[name][1]}
            for field, value in _defaults(name).items():
                if field not in present:
                    setattr(store.types[name], field, value)
    return store


def _defaults(name: str) -> dict[str, Any]:
    stated = dict(_DEFAULT.findall(_definitions().get(name, "")))
    fields = _known_store(False).fielddefs[name][1]
    return {field: _default(kind, stated.get(field)) for field, kind in fields}


def _default(kind: Any, stated: str | None = None) -> Any:
    """`kind` is rosbags' description of a field, and `stated` the default in its .msg file."""
    node, detail = kind
    given = stated and ast.literal_eval(stated.replace("true", "True").replace("false", "False"))
    if node == Nodetype.NAME:
        return _known_store(False).types[detail](**_defaults(detail))
    if node == Nodetype.BASE:
        python = {"string": str, "bool": bool, "float32": float, "float64": float}
        plain = python.get(detail[0], int)
        return plain(given) if given else plain()
    item, count = detail
    values = given or [_default(item) for _ in range(count * (node == Nodetype.ARRAY))]
    if item[0] == Nodetype.NAME or item[1][0] == "string":
        return values
    return np.array(values, {"byte": "uint8", "char": "uint8"}.get(item[1][0], item[1][0]))
