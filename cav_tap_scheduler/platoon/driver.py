"""What a radar driver does with the masks that it is sent."""

from __future__ import annotations

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.messages import Mask


class MaskStore:
    """Ask in ascending order of time. `solo` is the latest mask's solo pass, if it has one."""

    def __init__(self) -> None:
        self._masks: dict[float, Mask] = {}
        self.solo: Mask | None = None

    def add(self, mask: Mask) -> None:
        """A renewal replaces the mask with the same start; one without slots cancels all."""
        self.solo = mask.solo
        if mask.antenna:
            self._masks[mask.valid_from] = mask
        else:
            self._masks.clear()

    def in_force(self, start: float, end: float) -> Mask | None:
        """The shared mask that covers a whole frame."""
        self._forget(start)
        covering = (
            m for m in self._masks.values() if m.valid_from <= start and end < m.valid_until
        )
        return next(covering, None)

    def next_frame(self, earliest: float, slot_time: float) -> tuple[float, Mask] | None:
        """The start and the mask of the first frame from `earliest` on, shared or solo.

        `slot_time` is what each slot of a pass adds to a frame: loops × chirp time. While the
        platoon's window moves, no solo frame is put within a period of a shared one.
        """
        self._forget(earliest)
        shared, solo = self._next_shared(earliest, slot_time), self.solo
        if solo is None or solo.schedule is None:
            return shared
        period = solo.schedule.frame_period
        start, near = solo.schedule.frame_start(earliest), period - 10 * timing.RESOLUTION
        before = self._next_shared(start - near, slot_time)
        if before and before[0] < earliest:
            start += period
        return shared if shared and shared[0] < start + near else (start, solo)

    def _next_shared(self, earliest: float, slot_time: float) -> tuple[float, Mask] | None:
        for valid_from, mask in sorted(self._masks.items()):
            if mask.schedule:
                start = mask.schedule.frame_start(max(earliest, valid_from))
                if start + slot_time * len(mask.antenna) < mask.valid_until:
                    return start, mask
        return None

    def _forget(self, now: float) -> None:
        """A mask that has just ended still tells when the last shared frame was."""
        self._masks = {k: m for k, m in self._masks.items() if m.valid_until > now - timing.LEASE}
