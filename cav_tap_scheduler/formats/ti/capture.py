"""Recordings of one TI radar, read a frame at a time."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from cav_tap_scheduler.errors import InputError, warn
from cav_tap_scheduler.formats.ti import dca1000, layout
from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.formats.ti.sampling import Sampling

_NPY, _MAT = b"\x93NUMPY", b"MATLAB"
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive or .npz",
    b"\x1f\x8b\x08": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 7.3": "a MATLAB 7.3 file (save it with -v7)",
    b"\xd4\xc3\xb2\xa1": "a network capture (pcap)",
    b"\x0a\x0d\x0d\x0a": "a network capture (pcapng)",
    b"\x02\x01\x04\x03\x06\x05\x08\x07": "the demo's UART output, which has no raw samples",
}
_OFFSET_BINARY = 24000  # the median size of words that count from -32768
_OTHER = {"i": "q", "q": "i"}


class Capture:
    """A DCA1000 .bin, or a .npy or .mat of [frames ×] loops × channels × samples.

    `lanes` (2 or 4) and `first` ("i" or "q") overrule what the .cfg and the spectrum say.
    `layout` tells how the file was read.
    """

    def __init__(
        self,
        path: Path,
        config: TiConfig,
        sampling: Sampling,
        lanes: int | None = None,
        first: str | None = None,
    ) -> None:
        radar = config.radar
        self._path, self._sampling = path, sampling
        self._shape = (radar.loops, len(config.antenna), radar.rx_count, radar.samples)
        with self._reading():
            self._source = _open(path, config, sampling, lanes)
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


def _open(path: Path, config: TiConfig, sampling: Sampling, lanes: int | None) -> _Array | _Raw:
    with path.open("rb") as stream:
        start = stream.read(16)
    for mark, kind in _OTHER_FILES.items():
        if start.startswith(mark):
            raise InputError(f"{path}: this is {kind}; expected a DCA1000 .bin, a .npy or a .mat")
    if start.startswith((_NPY, _MAT)):
        return _Array(path, config, sampling, start.startswith(_MAT))
    if (suffix := path.suffix.lower()) in (".npy", ".mat"):
        raise InputError(f"{path}: expected an array, but the file has no {suffix} header")
    return _Raw(path, config, sampling, lanes)


class _Array:
    may_swap = False

    def __init__(self, path: Path, config: TiConfig, sampling: Sampling, is_matlab: bool) -> None:
        radar = config.radar
        self._path = path
        self._wanted = (radar.loops, len(config.antenna) * radar.rx_count, radar.samples)
        self._held = self._from_matlab(radar.rx_count) if is_matlab else None
        self.notes = ["a MATLAB array" if is_matlab else "a NumPy array"]
        array = self._array()
        if array.dtype.kind not in ("iufc" if sampling.is_real else "c"):
            raise InputError(f"{path}: expected {sampling.kind} samples, got {array.dtype}")
        self.frames = len(array)

    def frame(self, index: int) -> np.ndarray:
        return self._array()[index]

    def _array(self) -> np.ndarray:
        """Mapping the file anew for each frame lets go of the pages of the one before."""
        try:
            array = np.load(self._path, mmap_mode="r") if self._held is None else self._held
        except (ValueError, EOFError, OverflowError) as error:
            raise InputError(f"{self._path}: not a whole array of numbers: {error}") from None
        if array.ndim not in (3, 4) or array.shape[-3:] != self._wanted or not array.size:
            raise InputError(
                f"{self._path}: its shape is {array.shape}, but the .cfg gives frames of "
                f"{self._wanted} (loops, channels, samples)"
            )
        return array if array.ndim == 4 else array[None]

    def _from_matlab(self, receivers: int) -> np.ndarray:
        """The largest variable. TI's readDCA1000 gives one row for each receiver."""
        try:
            content = loadmat(self._path, appendmat=False).values()
            array = max((value for value in content if isinstance(value, np.ndarray)), key=np.size)
        except Exception as error:  # SciPy raises a dozen kinds for a damaged file
            raise InputError(f"{self._path}: not a whole MATLAB file of arrays: {error}") from None
        if array.shape[:-1] == (receivers,) and not array.size % np.prod(self._wanted):
            chirps = array.reshape(receivers, -1, self._wanted[-1]).transpose(1, 0, 2)
            return chirps.reshape(-1, *self._wanted)
        return array


class _Raw:
    def __init__(self, path: Path, config: TiConfig, sampling: Sampling, lanes: int | None) -> None:
        self._path, self._radar, self._sampling = path, config.radar, sampling
        self._stream, notes = dca1000.open_stream(path)
        chirps = config.radar.loops * len(config.antenna)
        self._lanes = lanes or self._likely_lanes(chirps)
        if self._lanes == 2 and config.radar.samples % 2 and not sampling.is_real:
            raise InputError("profileCfg: a two-lane DCA1000 file needs an even number of samples")
        self._size = chirps * layout.chirp_bytes(config.radar, sampling, self._lanes)
        self.frames = self._count_frames(config.frame.whole("frames"))
        self.may_swap = self._lanes == 2  # no firmware of the SDK streams over four lanes
        self.notes = [f"a DCA1000 file of {self._lanes} lanes", *notes]
        if np.median(np.abs(self.frame(0).real)) > _OFFSET_BINARY:
            raise InputError(f"{path}: its words are offset binary, as a TSW1400's, or no samples")

    def frame(self, index: int) -> np.ndarray:
        data = self._stream.read(index * self._size, self._size)
        if len(data) < self._size:
            raise InputError(f"{self._path}: it became shorter while frame {index} was read")
        return layout.unpack(data, self._radar, self._sampling, self._lanes)

    def _likely_lanes(self, chirps: int) -> int:
        stated = self._sampling.lanes
        if self._radar.samples % 2:
            return stated
        data = self._stream.read(0, chirps * layout.chirp_bytes(self._radar, self._sampling, 2))
        evident = layout.evident_lanes(data, self._radar, self._sampling) or stated
        if evident != stated:
            warn(
                f"{self._path}: the .cfg suggests {stated} lanes, but the spectrum says {evident}, "
                f"which is taken; --lanes {stated} overrules that"
            )
        return evident

    def _count_frames(self, planned: int) -> int:
        frames, rest = divmod(self._stream.size, self._size)
        sizes = (
            f"{self._path}: it has {self._stream.size} bytes, and a frame has {self._size} bytes"
        )
        if not frames:
            raise InputError(f"{sizes} by the .cfg")
        if rest:
            warn(
                f"{sizes}; the incomplete last frame is left out. If the recording was not cut "
                "short, this is not its .cfg, and the rows are wrong"
            )
        elif planned and planned != frames:
            warn(f"{sizes}; that makes {frames} frames, but frameCfg asks for {planned}")
        return frames
