"""Whether a vehicle's radar obeys masks, or is a stock one that gives point clouds only."""

from __future__ import annotations

from collections.abc import Callable

_PATIENCE = 3.0  # s for the first frame of a driver that is already running


class RadarKind:
    """It is stock if clouds arrive and frames do not. Its masks still hold the solo pass, so a
    driver that starts late sends frames, and the vehicle then takes slots after all.
    """

    def __init__(self, radar_driver: str) -> None:
        self._given = radar_driver
        self._first_cloud: float | None = None

    def saw_cloud(self, now: float) -> None:
        if self._first_cloud is None:
            self._first_cloud = now

    def is_stock(
        self, now: float, before: bool, has_frames: bool, has_driver: Callable[[], bool]
    ) -> bool:
        """Without evidence it is as `before`, so that a restart does not change the pass."""
        if self._given != "auto":
            return self._given == "stock"
        if has_frames:
            return False
        if before or self._first_cloud is None:
            return before
        return abs(now - self._first_cloud) > _PATIENCE or not has_driver()
