"""A table's labels of vehicles, as ROS namespaces."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.text import is_western
from cav_tap_scheduler.names import MAX_NAME, is_name
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES


def namespaces(
    labels: Iterable[tuple[int, str]], in_code_page: bool, warn: Callable[[str], None]
) -> dict[str, str]:
    """For each label, given with its line. Letter case and how accents are stored do not count."""
    result: dict[str, str] = {}
    names: dict[str, str] = {}
    for line, label in labels:
        if not label or label in result:
            continue
        is_foreign = in_code_page and not label.isascii() and not is_western(label)
        plain = unicodedata.normalize("NFKD", label)
        if (key := label if is_foreign else plain.casefold()) not in names:
            number = len(names) + 1
            name = _unnamed(label, number) if is_foreign else _namespace(plain, number)
            if name in names.values():
                raise InputError(f"line {line}: two labels give the name {name!r}")
            if number > MAX_VEHICLES:
                raise InputError(f"line {line}: more than the limit of {MAX_VEHICLES} vehicles")
            if is_foreign:
                warn(
                    f"line {line}: the name is in a code page other than Windows-1252, "
                    f"so it is read as {name}; save the file as UTF-8"
                )
            names[key] = name
        result[label] = names[key]
    return result


def _unnamed(label: str, number: int) -> str:
    """Of a label that cannot be read, only a number at its end is sure."""
    ending = re.search(r"(?<![0-9])[0-9]{1,9}$", label)
    return f"vehicle_{ending[0] if ending else number}"


def _namespace(label: str, number: int) -> str:
    plain = "".join(character for character in label if not unicodedata.combining(character))
    name = re.sub(r"\W+", "_", plain, flags=re.ASCII).strip("_")
    return (name if is_name(name) and name != "v2v" else f"vehicle_{name or number}")[:MAX_NAME]
