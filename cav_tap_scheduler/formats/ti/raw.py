"""Frames from the words of a DCA1000 recording."""

from __future__ import annotations

import dataclasses
from pathlib import Path

import numpy as np

from cav_tap_scheduler.errors import InputError, counted, warn
from cav_tap_scheduler.formats.ti import dca1000, layout
from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.formats.ti.sampling import Sampling

_OFFSET_BINARY = 24000  # the median size of words that count from -32768
_NAMES = {1: "words in the order I0 Q0 I1 Q1", 2: "2 lanes", 4: "4 lanes"}
_COMPARED = 3  # frames that must all break off at the same loop


class RawFrames:
    """`lanes` overrules the spectrum, and `skip` says how many bytes precede the first frame."""

    def __init__(
        self, path: Path, config: TiConfig, sampling: Sampling, lanes: int | None, skip: int | None
    ) -> None:
        self._path, self._radar, self._sampling = path, config.radar, sampling
        self._stream, notes = dca1000.open_stream(path, skip or 0)
        chirps = config.radar.loops * len(config.antenna)
        self._lanes = lanes or self._likely_lanes(chirps)
        if self._lanes == 2 and config.radar.samples % 2 and not sampling.is_real:
            raise InputError("profileCfg: a two-lane DCA1000 file needs an even number of samples")
        self._size = chirps * layout.chirp_bytes(config.radar, sampling, self._lanes)
        self.frames = self._count_frames(config.frame.whole("frames"))
        self.may_swap = self._lanes != 4  # no firmware of the SDK streams over four lanes
        self.notes = [f"a DCA1000 file of {_NAMES[self._lanes]}", *notes]
        if np.median(np.abs(self.frame(0).real)) > _OFFSET_BINARY:
            raise InputError(f"{path}: its words are offset binary, as a TSW1400's, or no samples")
        if skip is None:
            self._check_start()

    def frame(self, index: int) -> np.ndarray:
        data = self._stream.read(index * self._size, self._size)
        if len(data) < self._size:
            raise InputError(f"{self._path}: it became shorter while frame {index} was read")
        return layout.unpack(data, self._radar, self._sampling, self._lanes)

    def _likely_lanes(self, chirps: int) -> int:
        radar, stated = self._radar, self._sampling.lanes
        size = chirps * layout.chirp_bytes(radar, self._sampling, 2)
        if radar.samples % 2:
            return stated
        if radar.rx_count == 4 and (live := layout.live_words(self._stream.read(0, size))):
            self._stream, stated = dca1000.Thinned(self._stream, live), 2
            warn(
                f"{self._path}: half of its words are zeros, as when a two-lane chip is recorded "
                "over four lanes, and are left out; if two receivers are dead, give --lanes 4"
            )
        sampling = dataclasses.replace(self._sampling, lanes=stated)
        evident = layout.evident_lanes(self._stream.read(0, size), radar, sampling)
        if evident != stated:
            cause = ", an order of words that reorderEnable gives" if evident == 1 else ""
            warn(
                f"{self._path}: the .cfg suggests {stated} lanes, but the spectrum says "
                f"{_NAMES[evident]}{cause}, which is taken; --lanes {stated} overrules that"
            )
        return evident

    def _check_start(self) -> None:
        """A card that is armed after the radar has started begins at any packet."""
        frames = [self.frame(index) for index in range(min(self.frames, _COMPARED))]
        by_loop = (self._radar.loops, -1, self._radar.samples)
        breaks = {layout.broken_loop(frame.reshape(by_loop)) for frame in frames}
        if sample := layout.first_sample(frames[0], is_interleaved=self._lanes == 4):
            sign = f"its ramps seem to begin {counted(sample, 'sample')} into each chirp"
        elif len(frames) > 1 and (loop := min(breaks)) and max(breaks) <= loop + 1:
            sign = f"the movers' phases break off at loop {loop} of every frame"
        else:
            return
        warn(
            f"{self._path}: it may start inside a frame, which makes the azimuths wrong: {sign}. "
            "Start the capture card before the radar, or give the bytes before the first whole "
            "frame with --skip"
        )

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
                "short, it may start inside a frame or this is not its .cfg, and the rows are wrong"
            )
        elif planned and planned != frames:
            warn(f"{sizes}; that makes {counted(frames, 'frame')}, but frameCfg asks for {planned}")
        return frames
