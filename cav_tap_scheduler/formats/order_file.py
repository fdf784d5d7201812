"""A user's own order of slots, from a file."""

from __future__ import annotations

import itertools
import json
import re
from pathlib import Path

from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.formats.text import read_text
from cav_tap_scheduler.scheduling.options import own_slots

_MAX_BYTES = 256 * 1024
_TITLE = re.compile(r"[^\W\d]{2}|^\W*$")  # a word, or nothing


def read_order(path: Path) -> str:
    """The `slots` of `plan --json`, or a table with a row for each vehicle, as `2,3,6/8,1,5`."""
    text = read_text(path, _MAX_BYTES)
    with located(f"{path}: "):
        if text.lstrip().startswith("{"):
            try:
                text = json.dumps(json.loads(text)["slots"])
            except (ValueError, KeyError, RecursionError):
                raise InputError("expected JSON with the key slots, as `plan --json` has") from None
        elif text.count("[") > 1:
            text = text.replace("\n", " ")
        else:
            lines = (line.partition("#")[0].replace('"', "") for line in text.split("\n"))
            rows = itertools.dropwhile(_TITLE.search, filter(str.strip, lines))
            text = "\n".join(line.replace(";", ",") for line in rows)
        if (slots := own_slots(text)) is None:
            raise InputError("expected numbers alone: for each vehicle, a row of its slots")
    return "/".join(",".join(map(str, row)) for row in slots)
