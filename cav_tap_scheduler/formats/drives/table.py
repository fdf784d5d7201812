"""The columns of a table, as spreadsheets and loggers write one."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from cav_tap_scheduler.errors import InputError

TITLE_ROWS = 50
MISSING = re.compile(
    r"|[+-]?nan(\(\w*\))?|nat|#?n/?a|<na>|null|none|missing|[-\u2013\u2014]+", re.IGNORECASE
)
_UNIT = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]|(.*)_(s|sec|ms|us|ns|m|mm|cm|km|ft|deg|rad)")


@dataclass
class Column:
    name: str
    unit: str
    unit_line: int
    cells: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    """`lines` has the line of each row in the file."""

    columns: dict[str, Column]
    lines: list[int]
    delimiter: str


def read_table(text: str, choose: Callable[[list[str]], dict[str, str]]) -> Table | None:
    """The rows under the first line that has the wanted columns, if any has.

    `choose` gets a line's names, in lower case and without their units. It gives the name of each
    column that it wants, under a key of its own, or nothing if the line is no header.
    """
    lines = ((n, line) for n, line in enumerate(io.StringIO(text), 1) if line.strip(" \t\n,;"))
    for number, line in itertools.islice(lines, TITLE_ROWS):
        for delimiter in ",;\t|":
            names, units = zip(*map(_name_and_unit, line.split(delimiter)), strict=True)
            if chosen := choose(list(names)):
                for name in (name for name in chosen.values() if names.count(name) > 1):
                    raise InputError(f"line {number}: the header names a column twice: {name}")
                places = {key: names.index(name) for key, name in chosen.items()}
                columns = {key: Column(names[i], units[i], number) for key, i in places.items()}
                table = Table(columns, [], delimiter)
                _fill(table, places, text, number)
                return table
    return None


def _name_and_unit(cell: str) -> tuple[str, str]:
    plain = cell.strip(' \t\n"').lower()[:100]
    if not (parts := _UNIT.fullmatch(plain)):
        return plain, ""
    return (parts[3], parts[4]) if parts[4] else (parts[1], parts[2].strip())


def _fill(table: Table, places: dict[str, int], text: str, first: int) -> None:
    lines = itertools.islice(io.StringIO(text), first - 1, None)
    reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
    try:
        titles = [next(reader)]
        for cells in reader:
            line = first + reader.line_num - 1
            if cells in titles or not any(map(str.strip, cells)) or cells[0].startswith("# "):
                continue
            if any(map(str.strip, cells[len(titles[0]) :])):
                raise InputError(
                    f"line {line}: {len(cells)} cells, but the header has {len(titles[0])}; "
                    "numbers with commas need quotes, or semicolons between the cells"
                )
            row = {key: cells[i].strip() if i < len(cells) else "" for key, i in places.items()}
            if not (table.lines or titles[1:]) and _take_units(table, row, line):
                titles.append(cells)
                continue
            table.lines.append(line)
            for key, cell in row.items():
                table.columns[key].cells.append(cell)
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num - 1}: {error}") from None


def _take_units(table: Table, row: dict[str, str], line: int) -> bool:
    """Whether it is a row of units, which has no digit."""
    if any(re.search(r"\d", cell) for cell in row.values()):
        return False
    for key, cell in row.items():
        if not MISSING.fullmatch(unit := cell.strip(" ()[]").lower()):
            table.columns[key].unit, table.columns[key].unit_line = unit, line
    return True
