import pytest

from cav_tap_scheduler.odometry.stamps import wrong_stamp

NOW = 1.8e9


@pytest.mark.parametrize(
    ("stamp", "now", "words"),
    [
        (0.0, NOW, "zero"),
        (NOW + 17.9, NOW, "17.90 s ahead of this node's clock, as GPS time is of UTC"),
        (NOW + 37, NOW, "37.00 s ahead of this node's clock, as TAI is of UTC"),
        (NOW - 37.1, NOW, "37.10 s behind this node's clock, as UTC is behind TAI"),
        (NOW - 315_964_800 + 18, NOW, "counted from 1980"),
        (412_345.6, NOW, "GPS time of week"),
        (NOW, 12.0, "check use_sim_time"),
    ],
)
def test_the_offset_is_given_with_its_cause(stamp, now, words):
    assert words in wrong_stamp(stamp, now)


def test_no_cause_is_made_up():
    assert wrong_stamp(NOW - 2.5, NOW) == "2.50 s behind this node's clock"
