"""Recordings of one TI radar, read a frame at a time."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cav_tap_scheduler.errors import InputError, warn
from cav_tap_scheduler.formats.ti import layout
from cav_tap_scheduler.formats.ti.arrays import ArrayFrames
from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.formats.ti.raw import RawFrames
from cav_tap_scheduler.formats.ti.sampling import Sampling

_NPY, _MAT = b"\x93NUMPY", b"MATLAB"
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive or .npz",
    b"\x1f\x8b\x08": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 7.3": "a MATLAB 7.3 file (save it with -v7)",
    b"\xd4\xc3\xb2\xa1": "a network capture (pcap)",
    b"\x0a\x0d\x0d\x0a": "a network capture (pcapng)",
    b"\x89MCAP": "a bag, which `cav-tap replay` reads",
    b"#ROSBAG": "a bag, which `cav-tap replay` reads",
    b"SQLite format": "a database, or a bag that `cav-tap replay` reads",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x89PNG": "a picture",
}
_UART = b"\x02\x01\x04\x03\x06\x05\x08\x07"  # starts each packet; a log may begin inside one
_LOOKED_AT = 1 << 17  # bytes: more than a packet with all its heat maps
_PLAIN = re.compile(r"[\t\n\r -~]")
_OTHER = {"i": "q", "q": "i"}


class Capture:
    """A DCA1000 .bin, or a .npy or .mat of [frames ×] loops × channels × samples.

    `lanes` (1, 2 or 4) and `first` ("i" or "q") overrule what the .cfg and the spectrum say, and
    `skip` is the number of bytes before a .bin's first frame.
    `layout` tells how the file was read.
    """

    def __init__(
        self,
        path: Path,
        config: TiConfig,
        sampling: Sampling,
        lanes: int | None = None,
        first: str | None = None,
        skip: int | None = None,
    ) -> None:
        radar = config.radar
        self._path, self._sampling = path, sampling
        self._shape = (radar.loops, len(config.antenna), radar.rx_count, radar.samples)
        with self._reading():
            self._source = _open(path, config, sampling, lanes, skip)
            self.frames = self._source.frames
            self.first = first or self._first_word()
        order = [] if sampling.is_real else [f"{self.first.upper()} first"]
        notes = ["calibrated by the .cfg"] if sampling.correction is not None else []
        self.layout = ", ".join([*self._source.notes, f"{sampling.kind} samples", *order, *notes])

    def __iter__(self) -> Iterator[np.ndarray]:
        """Frames (loops, slots, M, samples), conjugated to this package's phase convention."""
        for index in range(self.frames):
            frame = self._frame(index)
            if self.first == "q" and not self._sampling.is_real:
                frame = 1j * frame.conj()
            if self._sampling.correction is not None:
                frame = frame * self._sampling.correction
            yield np.ascontiguousarray(frame.conj())

    def _frame(self, index: int) -> np.ndarray:
        """A falling ramp passes the frequencies of a rising one, in reverse."""
        with self._reading(), np.errstate(over="ignore"):
            frame = self._source.frame(index).astype(np.complex64).reshape(self._shape)
        if not np.isfinite(frame).all():
            raise InputError(f"{self._path}: frame {index} has samples that are not finite")
        return frame[..., ::-1] if self._sampling.falling else frame

    def _first_word(self) -> str:
        """The SDK's firmware obeys adcbufCfg. mmWave Studio writes I first whatever it says."""
        if self._sampling.is_real:
            return "i"
        swapped = self._source.may_swap and self._sampling.swapped
        stated = "q" if swapped else "i"
        mirrored = layout.looks_mirrored(self._frame(0).reshape(-1, *self._shape[2:]))
        if mirrored is None or mirrored == swapped:
            return stated
        if swapped and not self._sampling.streamed:
            warn(
                f"{self._path}: adcbufCfg puts Q first, but the spectrum says I, as mmWave Studio "
                "writes it; I first is taken, and --iq q overrules that"
            )
            return "i"
        warn(
            f"{self._path}: with {stated.upper()} first, most echoes lie in the far half of the "
            f"range; if they should be near, I and Q are swapped: give --iq {_OTHER[stated]}"
        )
        return stated

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None


def _open(
    path: Path, config: TiConfig, sampling: Sampling, lanes: int | None, skip: int | None
) -> ArrayFrames | RawFrames:
    with path.open("rb") as stream:
        start = stream.read(_LOOKED_AT)
    if kind := _other_kind(start):
        raise InputError(f"{path}: this is {kind}; expected a DCA1000 .bin, a .npy or a .mat")
    if start.startswith((_NPY, _MAT)):
        return ArrayFrames(path, config, sampling, start.startswith(_MAT))
    if (suffix := path.suffix.lower()) in (".npy", ".mat"):
        raise InputError(f"{path}: expected an array, but the file has no {suffix} header")
    return RawFrames(path, config, sampling, lanes, skip)


def _other_kind(start: bytes) -> str:
    for kind in (kind for mark, kind in _OTHER_FILES.items() if start.startswith(mark)):
        return kind
    if start.startswith((_NPY, _MAT)):
        return ""
    if _UART in start:
        return "the demo's UART output, which has no raw samples"
    texts = (start[:4000].decode(code, "replace") for code in ("latin-1", "utf-16"))
    return "a text file" if any(_is_text(text) for text in texts) else ""


def _is_text(text: str) -> bool:
    """Samples are small signed words, so they are full of the bytes 0 and 255."""
    return "\0" not in text and len(_PLAIN.findall(text)) > 0.8 * len(text) > 0
