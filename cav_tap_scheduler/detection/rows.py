"""Dataclasses of arrays that have a row for each item."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

Kind = TypeVar("Kind", bound="Rows")


@dataclasses.dataclass(frozen=True)
class Rows:
    def columns(self) -> list[Any]:
        return [getattr(self, name) for name in self.__dataclass_fields__]

    def __len__(self) -> int:
        return len(self.columns()[0])

    def __getitem__(self: Kind, rows: np.ndarray | slice) -> Kind:
        return type(self)(*(values[rows] for values in self.columns()))


def joined(parts: Sequence[Kind]) -> Kind:
    columns = zip(*(part.columns() for part in parts), strict=True)
    return type(parts[0])(*map(np.concatenate, columns))
