"""The one exception that bad input raises, and help with its messages."""

from __future__ import annotations

import contextlib
import difflib
import sys
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """A file, parameter or argument is unusable. The message names the cause."""


@contextlib.contextmanager
def located(prefix: str) -> Iterator[None]:
    """Say where an error inside the block arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


def warn(message: str) -> None:
    """Tell the user of input that was read, but in part or by a guess."""
    print(f"cav-tap: warning: {message}", file=sys.stderr)


def quoted(value: object) -> str:
    """A user's value, short and printable."""
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint for a misspelt name."""
    known = list(known)
    close = difflib.get_close_matches(name.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(known)}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count and its noun: `1 track`, `3 tracks`. Give `plural` where an s does not make it."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"
