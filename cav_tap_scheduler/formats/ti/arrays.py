"""Frames that a script has saved as a .npy or a .mat."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy import fft
from scipy.io import loadmat

from cav_tap_scheduler.errors import InputError, warn
from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.formats.ti.sampling import Sampling

_HALF = 2**15  # of the range of a word
_CLEARLY = 10.0  # times the power at rest that the other reading of the axes gives


class ArrayFrames:
    """[frames ×] loops × channels × samples, or all of that in reverse, as MATLAB has it."""

    may_swap = False

    def __init__(self, path: Path, config: TiConfig, sampling: Sampling, is_matlab: bool) -> None:
        radar = config.radar
        self._path = path
        self._wanted = (radar.loops, len(config.antenna) * radar.rx_count, radar.samples)
        self._held = self._from_matlab(radar.rx_count) if is_matlab else None
        self.notes = ["a MATLAB array" if is_matlab else "a NumPy array"]
        stored = self._stored()
        if stored.dtype.kind not in ("iufc" if sampling.is_real else "c"):
            raise InputError(f"{path}: expected {sampling.kind} samples, got {stored.dtype}")
        fits = [
            each.ndim in (3, 4) and each.shape[-3:] == self._wanted for each in (stored, stored.T)
        ]
        if not (any(fits) and stored.size):
            raise InputError(
                f"{path}: its shape is {stored.shape}, but the .cfg gives frames of "
                f"{self._wanted} (loops, channels, samples)"
            )
        self._is_reversed, self._flips, self._is_unsigned = not fits[0], False, False
        self.frames = len(stored) if fits[0] else stored.shape[-1]
        self.frames = self.frames if stored.ndim == 4 else 1
        self._look_at_words()
        if all(fits) and stored.ndim == 3:
            self._is_reversed = self._looks_reversed(is_matlab)
        self.notes += ["its axes reversed"] * self._is_reversed

    def frame(self, index: int) -> np.ndarray:
        array = self._stored().T if self._is_reversed else self._stored()
        frame = array[index] if array.ndim == 4 else array
        if not self._is_unsigned:
            return frame
        parts = (part.astype(np.uint16) ^ _HALF * self._flips for part in (frame.real, frame.imag))
        real, imaginary = (part.astype(np.int16) for part in parts)
        return real + 1j * imaginary if frame.dtype.kind == "c" else real

    def _stored(self) -> np.ndarray:
        """Mapping the file anew for each frame lets go of the pages of the one before."""
        try:
            return np.load(self._path, mmap_mode="r") if self._held is None else self._held
        except (ValueError, EOFError, OverflowError) as error:
            raise InputError(f"{self._path}: not a whole array of numbers: {error}") from None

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

    def _look_at_words(self) -> None:
        """A radar's samples swing about zero, so ones that are never negative were misread."""
        frame = self.frame(0)
        words = np.append(frame.real, frame.imag if frame.dtype.kind == "c" else [])
        if not (words.min() >= 0 and _HALF <= words.max() < 2 * _HALF) or (words % 1).any():
            return
        self._is_unsigned, self._flips = True, bool(np.median(abs(words - _HALF)) < _HALF / 2)
        cause = "count from -32768" if self._flips else "are signed, but were saved as unsigned"
        warn(f"{self._path}: its words {cause}; they are converted")

    def _looks_reversed(self, is_matlab: bool) -> bool:
        """With as many loops as samples, only things at rest tell the two axes apart."""
        window = np.hanning(self._wanted[0])
        with np.errstate(all="ignore"):
            cells = fft.fft2(self.frame(0) * window * window[:, None, None], axes=(0, 2))
            as_stored, reversed_ = (
                np.sum(abs(p) ** 2) for p in (cells[0, :, 5:-4], cells[5:-4, :, 0])
            )
        if reversed_ > _CLEARLY * as_stored:
            warn(f"{self._path}: by its spectrum, the axes are samples, channels and loops")
            return True
        if is_matlab and as_stored < _CLEARLY * reversed_:
            warn(
                f"{self._path}: it has as many loops as samples, so the order of its axes is a "
                "guess: loops, channels and samples"
            )
        return False
