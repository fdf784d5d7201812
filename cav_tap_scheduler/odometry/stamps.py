"""What a stamp that is far from the node's time says about the clock that made it."""

from __future__ import annotations

# Seconds by which other time scales are ahead of UTC, since 2017.
_SCALES = {"GPS time": 18.0, "TAI": 37.0}
_GPS_EPOCH = 315_964_800.0  # 6 January 1980, in seconds from 1970
_LATENCY = 1.0  # s by which a stamp may be older than its scale explains
_YEAR = 365 * 86_400.0  # a clock that reads less does not count from 1970


def wrong_stamp(stamp: float, now: float) -> str:
    """The offset, and its likely cause. It continues the words "its stamps are"."""
    if stamp == 0:
        return "zero"
    ahead = stamp - now
    size = f"{abs(ahead):.2f} s {'ahead of' if ahead > 0 else 'behind'} this node's clock"
    if (stamp < _YEAR) != (now < _YEAR):
        return (
            f"{size}: one counts from 1970, and the other from a start, as simulated time and "
            "the GPS time of week do; check use_sim_time"
        )
    for scale, lead in _SCALES.items():
        if abs(ahead - lead) < _LATENCY:
            return f"{size}, as {scale} is of UTC; stamp with the node's clock"
        if abs(ahead + lead) < _LATENCY:
            return f"{size}, as UTC is behind {scale}; stamp with the node's clock"
    if abs(ahead + _GPS_EPOCH - _SCALES["GPS time"]) < _LATENCY:
        return f"{size}, as GPS time is when counted from 1980; stamp with the node's clock"
    return size
