"""Where a TI board's antennas are: from a .cfg's geometry lines, or from its chip."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.ti.commands import Command, Script

RECEIVERS = 4  # of one chip


@dataclass(frozen=True)
class Board:
    """Places along the level row of receive antennas, in wavelengths. Heights are ignored."""

    name: str
    tx_places: tuple[float, ...]
    rx_spacing: float = 0.5

    def place(self, mask: int) -> float:
        """Of the antennas of a txMask, which send as one."""
        places = [place for index, place in enumerate(self.tx_places) if mask >> index & 1]
        return sum(places) / len(places)

    def row(self, masks: Sequence[int]) -> tuple[tuple[int, ...], float]:
        """The most of `masks` that are evenly spaced, in order, and their spacing."""
        for count in range(len(masks), 1, -1):
            rows = itertools.combinations(sorted(masks, key=self.place), count)
            steps = {row: np.diff([self.place(mask) for mask in row]) for row in rows}
            even = {row: step[0] for row, step in steps.items() if np.ptp(step) < 1e-6 < step[0]}
            if even:
                widest = max(even, key=even.__getitem__)
                return widest, float(even[widest])
        return (min(masks),), 1.0


# From antenna_geometry.c of TI's SDK, and the antGeometryCfg line of its AWR294x demo.
_TWO = Board("an xWR16xx evaluation board", (0, 2))
_THREE = Board("an xWR14xx, xWR18xx or xWR68xx ISK evaluation board", (0, 1, 2))
_FOUR = Board("an AWR294x evaluation board", (0, 1, 2, 4))


def board_of(script: Script) -> Board:
    channels = script.needed("channelCfg")
    enabled = channels.whole("txMask")
    board = _stated(script) or _guessed(script, enabled)
    if not 0 <= enabled < 1 << len(board.tx_places):
        raise channels.refuse(f"txMask enables an antenna that {board.name} does not have")
    return board


def _guessed(script: Script, enabled: int) -> Board:
    platform = script.platform.lower()
    if re.search("aop|ods", platform):
        raise InputError(
            f"Platform {script.platform}: boards with AOP or ODS antennas are not supported; "
            "expected the receive antennas in one level row"
        )
    if enabled >= 8 or "samples" in script.needed("frameCfg").values or "wr29" in platform:
        return _FOUR
    return _THREE if enabled >= 4 or re.search("wr(12|14|18|22|6)", platform) else _TWO


def _stated(script: Script) -> Board | None:
    if command := script.last("antGeometryCfg"):
        *cells, step, _ = command.numbers(26, 34)
        return _from_grid(command, np.array(cells[1::2]) * step, np.array(cells[::2]))
    if command := script.last("antGeometry0"):
        across, up = command.numbers(8, 12), script.needed("antGeometry1")
        return _from_grid(command, np.array(across) * -0.5, np.array(up.numbers(len(across))))
    return None


def _from_grid(command: Command, across: np.ndarray, up: np.ndarray) -> Board:
    """From the place of each pair of a transmit and a receive antenna."""
    across, up = across.reshape(-1, RECEIVERS), up.reshape(-1, RECEIVERS)
    steps = np.diff(across)
    if np.diff(up).any() or np.ptp(steps) > 1e-6 or steps.min() <= 0:
        raise command.refuse(
            "expected the receive antennas in order, in one level row; the antGeometry and "
            "antPhaseRot of boards with ODS or AOP antennas are not supported"
        )
    places = tuple((across[:, 0] - across[0, 0]).tolist())
    return Board(f"the board of its {command.name} line", places, float(steps[0, 0]))
