"""Tables of named columns, laid out row by row as the structs of kernels/tracking.hpp are."""

from __future__ import annotations

import ctypes
from typing import Any, ClassVar, TypeVar

import numpy as np

from cav_tap_scheduler.numerics import kernels
from cav_tap_scheduler.tracking.ellipses import Ellipses

Kind = TypeVar("Kind", bound="Table")


class Column:
    def __init__(self, kind: Any = float, *shape: int) -> None:
        self.layout = np.dtype((kind, shape))

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, table: Table, owner: type | None = None) -> np.ndarray:
        column = table.__dict__[self.name] = table.records[self.name]
        return column


class EllipseColumn:
    layout = np.dtype([("mean", float), ("tilt", complex)])

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, table: Table, owner: type | None = None) -> Ellipses:
        both = table.records[self.name]
        return Ellipses(both["mean"], both["tilt"])


class Table:
    """A value: `changed` and the kernels work on a copy. Rows are picked by their indices."""

    layout: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        columns = [
            (n, c.layout) for n, c in vars(cls).items() if isinstance(c, Column | EllipseColumn)
        ]
        cls.layout = np.dtype(columns, align=True)

    def __init__(self, data: np.ndarray) -> None:
        self.data, self.records = data, np.ndarray(len(data), self.layout, data)

    @classmethod
    def of(cls: type[Kind], count: int, /, **columns: Any) -> Kind:
        """Columns that are not given are zero."""
        return cls(np.zeros((count, cls.layout.itemsize // 8), np.uint64))._set(
            slice(None), columns
        )

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self: Kind, rows: np.ndarray) -> Kind:
        return type(self)(self.data.take(rows, axis=0))

    def __add__(self: Kind, other: Kind) -> Kind:
        return type(self)(np.concatenate([self.data, other.data]))

    def changed(self: Kind, rows: np.ndarray | slice = slice(None), /, **columns: Any) -> Kind:
        return type(self)(self.data.copy())._set(rows, columns)

    def _set(self: Kind, rows: np.ndarray | slice, columns: dict[str, Any]) -> Kind:
        for name, values in columns.items():
            if isinstance(values, Ellipses):
                self.records[name]["mean"][rows], self.records[name]["tilt"][rows] = values
            else:
                self.records[name][rows] = values
        return self


def run(kernel: str, *arguments: Table | np.ndarray | np.generic) -> int:
    """Call a compiled function, which takes each of them by reference."""

    def reference(argument: Table | np.ndarray | np.generic) -> Any:
        if isinstance(argument, Table):
            data = argument.data
            return (ctypes.c_int64 * 3)(data.ctypes.data, len(data), argument.layout.itemsize)
        if isinstance(argument, np.generic):
            return argument.tobytes()
        assert argument.flags.c_contiguous
        return ctypes.c_void_p(argument.ctypes.data)

    return int(getattr(kernels(), kernel)(*map(reference, arguments)))
