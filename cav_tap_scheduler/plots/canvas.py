"""What all pictures share."""

from __future__ import annotations

import io
from collections.abc import Iterable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.output import check_writable, write_whole

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
ORDER_COLOURS = {
    "optimised": "#0072b2",
    "sequential": "#d55e00",
    "interleaved": "#009e73",
    "random": "#7f7f7f",
    "paper": "#cc79a7",
    "own": "#e69f00",
}


def figure(width: float, height: float) -> Figure:
    return Figure((width, height), dpi=110, layout="constrained")


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")


def order_label(order: str) -> str:
    return "median random" if order == "random" else order


def vehicle_colour(index: int, count: int) -> tuple[float, ...]:
    if count <= 10:
        return tuple(matplotlib.colormaps["tab10"](index))
    return tuple(matplotlib.colormaps["turbo"](index / (count - 1)))


def check_picture(
    path: Path, inputs: Iterable[Path | None] = (), formats: tuple[str, ...] = FORMATS
) -> None:
    if path.suffix[1:].lower() not in formats:
        raise InputError(f"{path}: expected a name that ends in .{', .'.join(formats)}")
    check_writable(path, inputs)


def save(picture: Figure, path: Path) -> None:
    buffer = io.BytesIO()
    picture.savefig(buffer, format=path.suffix[1:].lower())
    write_whole(path, buffer.getvalue())
