from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler.detection import objects
from cav_tap_scheduler.radar.returns import Aliases, Returns

BLIND, RESOLUTION = 10.0, 0.1


def echo(position, speed, snr_db):
    return position, speed, snr_db


def bodies(*echoes, aliases=None):
    places, speeds, snr_db = map(np.array, zip(*echoes, strict=True))
    errors, moving = np.tile([0.1, 0.005, 0.3], (len(echoes), 1)), np.zeros(len(echoes), bool)
    returns = Returns(abs(places), np.angle(places), speeds, errors, moving, snr_db, snr_db, snr_db)
    returns = replace(returns, aliases=aliases) if aliases is not None else returns
    labels = objects.bodies(returns, 0j, BLIND, RESOLUTION)
    return objects.detections(returns, 0j, labels, np.ones((len(echoes), 1)), 16)


CAR, WALKER = echo(30 + 0j, 14, 35), echo(30 + 0j, 1.4, 25)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        pytest.param(CAR, echo(31 + 1.6j, 14.2, 34), 1, id="corner"),
        pytest.param(CAR, echo(34.5 + 0j, 14, 22), 1, id="far end"),
        pytest.param(CAR, echo(31 + 0.8j, 22, 22), 1, id="wheel"),
        pytest.param(CAR, echo(31 + 0j, -6, 22), 1, id="alias"),
        pytest.param(WALKER, echo(30.3 + 0j, 2, 20), 1, id="limb"),
        pytest.param(CAR, echo(37 + 0j, 14, 22), 2, id="next car"),
        pytest.param(CAR, echo(30 + 3.5j, 14, 22), 2, id="next lane"),
        pytest.param(CAR, echo(31 + 1.2j, 1.4, 15), 2, id="walker beside a car"),
        pytest.param(CAR, echo(31 + 1.2j, -5, 15), 2, id="oncoming cyclist"),
        pytest.param(echo(200 + 0j, 14, 35), echo(201 + 3.5j, 6, 20), 2, id="overtaken far away"),
        pytest.param(WALKER, echo(32 + 0j, 1.4, 15), 2, id="two walkers"),
        pytest.param(WALKER, echo(30 + 0j, -1.4, 25), 2, id="walkers that pass"),
    ],
)
def test_what_is_one_body(first, second, count):
    found = bodies(first, second)
    assert len(found) == count
    assert (found[0].position, found[0].ground_speed) == pytest.approx(first[:2])


def test_a_row_of_echoes_is_one_body_with_errors_that_cover_it():
    (truck,) = bodies(*(echo(30 + 3 * n + 0j, 14, 35 - n) for n in range(5)))
    assert (truck.range, truck.range_error) == pytest.approx((30, 4.24), abs=0.01)


def test_an_echo_as_strong_a_blind_speed_away_is_another_body_unless_it_is_in_doubt():
    other = echo(31 + 1j, 14 - BLIND, 34)
    doubt = Aliases(np.array([1]), np.zeros(1), np.array([24.0]), np.array([0.2]))
    assert len(bodies(CAR, other)) == 2
    assert len(bodies(CAR, other, aliases=doubt)) == 1
