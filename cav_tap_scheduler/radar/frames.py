"""What kind of frame a radar takes."""

from __future__ import annotations

import copy
import functools

from cav_tap_scheduler.radar.waveform import Radar

FEWEST_LOOPS = 4  # with fewer, a Doppler filter parts nothing
# Either makes a frame long: most Doppler bins are then clear of any one direction's clutter.
MANY_LOOPS, _LONG_TIME = 32, 5e-3  # s


def is_long(radar: Radar, slot_count: int) -> bool:
    """Whether the Doppler filter, and not the order of the slots, parts movers from the clutter."""
    duration = radar.loops * slot_count * radar.chirp_time
    return radar.loops >= (FEWEST_LOOPS if duration >= _LONG_TIME else MANY_LOOPS)


@functools.lru_cache(maxsize=32)
def as_sent(radar: Radar, carrier_offset: float, rounds: int) -> Radar:
    """On another carrier, and with each of a solo pass's `rounds` as a loop of its own."""
    ratio, sent = 1 + carrier_offset / radar.carrier_frequency, copy.copy(radar)
    vars(sent).update(  # past the limits of the settings, which are those of a shared pass
        carrier_frequency=radar.carrier_frequency * ratio,
        tx_spacing=radar.tx_spacing * ratio,
        rx_spacing=radar.rx_spacing * ratio,
        loops=radar.loops * rounds,
    )
    return sent
