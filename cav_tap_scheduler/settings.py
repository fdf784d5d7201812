"""Settings declared once, for scenario files, node parameters and the manual alike."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from cav_tap_scheduler.errors import InputError, located, quoted


@dataclasses.dataclass(frozen=True)
class Spec:
    """What a setting means and which values it takes.

    `other` reads a text that is none of the `choices`, and gives None if that is no value either.
    """

    description: str
    limits: tuple[float, float] | None = None
    unit: str = ""
    choices: tuple[str, ...] = ()
    other: Callable[[str], object] = lambda _: None

    @property
    def allowed(self) -> str:
        """The allowed values in words, or nothing where any will do."""
        if self.limits:
            return f"{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()
        return ", ".join(self.choices)

    def chosen(self, value: Any) -> Any:
        """The value, checked. A choice may be written in any letter case."""
        if isinstance(value, str) and value.strip().lower() in self.choices:
            return value.strip().lower()
        self.check(value)
        return value

    def check(self, value: Any) -> None:
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            raise InputError(f"expected {self.allowed}, got {quoted(value)}")
        if self.choices and value not in self.choices and self.other(str(value)) is None:
            raise InputError(f"expected one of {self.allowed}, got {quoted(value)}")


def setting(
    default: Any,
    description: str,
    limits: tuple[float, float] | None = None,
    unit: str = "",
    choices: tuple[str, ...] = (),
    other: Callable[[str], object] = Spec.other,
) -> Any:
    """Declare a dataclass field as a setting. Its type is the default's; None marks a float."""
    spec = Spec(description, limits, unit, choices, other)
    return dataclasses.field(default=default, metadata={"spec": spec})


def declared(group: Any) -> Iterator[tuple[str, Any, Spec]]:
    """Yield the name, default and specification of each setting of a class or instance."""
    for field in dataclasses.fields(group):
        if "spec" in field.metadata:
            yield field.name, field.default, field.metadata["spec"]


class Settings:
    """Base of the dataclasses that hold settings: values are checked on construction."""

    def __post_init__(self) -> None:
        for name, default, spec in declared(self):
            if default is not None or getattr(self, name) is not None:
                with located(f"{name}: "):
                    spec.check(getattr(self, name))
