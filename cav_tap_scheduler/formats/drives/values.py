"""The numbers and times in a table's columns, in SI units. A missing value is NaN."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from cav_tap_scheduler.errors import InputError, quoted
from cav_tap_scheduler.formats.drives.table import MISSING, Column, Table
from cav_tap_scheduler.formats.text import parse_number

LENGTHS = {"m": 1, "metres": 1, "meters": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048}
ANGLES = {"rad": 1, "radians": 1} | dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)
_TIMES = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60}
_DAY = 86400.0
_EPOCH = (1e8, 1e11)  # s since 1970 that a date can be: the years 1973 to 5138
_CLOCK = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[t _]+"
    r"|\d\d?[-/.]\d\d?[-/.]\d{2,4},? +)?"
    r"(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d):(?P<second>[0-6]\d(?:[.,]\d+)?) ?"
    r"(?P<half>[ap]m)? ?(?:z|utc|gmt)?(?:(?P<east>[+-]\d\d):?(?P<rest>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
# For each decimal mark: a number that can have no other, and one with its thousands set off.
_SHOWS = {
    mark: re.compile(
        rf"^[+-]?(0?|\d{{4,}})\{mark}\d+$|\{mark}(\d\d?|\d{{4,}})$|\d[{other} ']\d{{3}}\{mark}"
        rf"|\{other}\d{{3}}\{other}"
    )
    for mark, other in (".,", ",.")
}
_SPACES = " '\u2019\u2009\u202f"  # and apostrophes
_GROUPED = {
    mark: re.compile(
        rf"[+\-\u2212]?[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(\1\d{{3}})*([{mark}]\d*)?"
    )
    for mark, other in ((".", ","), (",", "."), (".,", ""))
}


def numbers(table: Table, key: str, units: Mapping[str, float]) -> np.ndarray:
    """`1,234` has its thousands set off if its column, or else the table, has decimal points."""
    column = table.columns[key]
    if column.unit and column.unit not in units:
        raise InputError(
            f"line {column.unit_line}: column {column.name}: expected a number, or a unit among "
            f"{', '.join(units)}; got {quoted(column.unit)}"
        )
    measured = (other for name, other in table.columns.items() if name != "vehicle")
    mark = _decimal_mark([column]) or _decimal_mark(measured) or ".,"

    def parse(cell: str) -> float:
        if grouped := _GROUPED[mark].fullmatch(cell):
            return parse_number(cell.replace(grouped[1], ""), decimal_comma=True)
        return parse_number(cell, decimal_comma=mark == "," or table.delimiter != ",")

    return _parsed(table, column, parse) * units.get(column.unit, 1.0)


def seconds(table: Table, key: str) -> np.ndarray:
    """Numbers, dates with times, or times of day. Since 1970, a number's size gives its unit."""
    column = table.columns[key]
    if ":" not in next((cell for cell in column.cells if not MISSING.fullmatch(cell)), ""):
        times = numbers(table, key, _TIMES)
        size = np.nanmedian(times) if np.isfinite(times).any() and not column.unit else 0.0
        fitting = (unit for unit in (1e-3, 1e-6, 1e-9) if _EPOCH[0] <= size * unit < _EPOCH[1])
        return times * next(fitting, 1.0)
    times = _parsed(table, column, _clock)
    if np.nanmax(times) < 2 * _DAY and np.nanmax(times) - np.nanmin(times) > _DAY / 2:
        times[times < _DAY / 2] += _DAY  # the drive passed midnight
    return times


def _decimal_mark(columns: Iterable[Column]) -> str:
    """The point or the comma if the cells show it, both if they show both, or else nothing."""
    cells = [cell for column in columns for cell in column.cells]
    return "".join(
        mark
        for mark, shows in _SHOWS.items()
        if any(_may(mark, c) and shows.search(c) for c in cells)
    )


def _may(mark: str, cell: str) -> bool:
    """A quick test that spares most cells the pattern."""
    return mark in cell or cell.count(".") + cell.count(",") > 1


def _parsed(table: Table, column: Column, parse: Callable[[str], float]) -> np.ndarray:
    values = np.full(len(column.cells), np.nan)
    for row, cell in enumerate(column.cells):
        try:
            if not MISSING.fullmatch(cell):
                values[row] = parse(cell)
        except InputError as error:
            raise InputError(f"line {table.lines[row]}: column {column.name}: {error}") from None
    return values


def _clock(cell: str) -> float:
    """A date that starts with its day or its month is passed over: a drive lasts under a day."""
    parts = _CLOCK.fullmatch(cell)
    try:
        if not parts:
            raise ValueError
        date = (int(parts[name]) for name in ("year", "month", "day"))
        days = datetime.date(*date).toordinal() - 719163 if parts["year"] else 0
    except ValueError:
        raise InputError(
            f"expected a time such as 2024-05-03T14:02:07.5 or 14:02:07.5, got {quoted(cell)}"
        ) from None
    hours = float(parts["hour"])
    if parts["half"]:
        hours = hours % 12 + 12 * (parts["half"].lower() == "pm")
    if parts["east"]:
        hours -= float(parts["east"]) + float(parts["east"][0] + (parts["rest"] or "0")) / 60
    clock = 3600 * hours + 60 * int(parts["minute"]) + float(parts["second"].replace(",", "."))
    return days * _DAY + clock
