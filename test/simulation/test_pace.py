import numpy as np
import pytest

from cav_tap_scheduler.simulation.pace import PATIENCE, STEP, TICK, Pace


def waiting_for(*names):
    pace = Pace(4 * STEP)
    pace.is_on_air = True
    for name in names:
        pace.expect(name, pace.now, 0.0)
    return pace


def ticked(pace, start, seconds):
    """The simulated time that passes."""
    before = pace.now
    for wall_time in np.arange(start, start + seconds - TICK / 2, TICK):
        pace.advance(wall_time + 1e-9)
    return pace.now - before


def test_time_stands_still_until_every_receiver_has_answered_this_frame():
    pace = waiting_for("a", "b")
    pace.answered("a", 4 * STEP)
    pace.answered("b", 0.0)
    assert (pace.give_up(PATIENCE - 1, "ab"), pace.advance(1.0), pace.now) == ([], False, 4 * STEP)
    pace.answered("b", 4 * STEP - 1e-6)
    assert (pace.advance(1.0), pace.now) == (True, 5 * STEP)


def test_the_clock_creeps_only_while_the_platoon_starts():
    pace = Pace()
    assert ticked(pace, 0, 4) == pytest.approx(1, rel=0.15)
    ticked(pace, 4, 10)
    assert ticked(pace, 14, 4) == pytest.approx(4, abs=2 * STEP)


def test_after_a_wait_it_makes_up_one_frame_and_no_more():
    pace = waiting_for()
    ticked(pace, 0, 1)
    assert ticked(pace, 60, 4 * TICK) == pytest.approx(4 * STEP)
    assert ticked(pace, 60 + 4 * TICK, 2) == pytest.approx(2, abs=2.5 * STEP)


def test_a_dead_receiver_holds_time_once_and_is_waited_for_when_it_is_back():
    pace = waiting_for("gone", "hung")
    assert pace.give_up(1.0, ["hung"]) == ["gone"]
    assert pace.give_up(PATIENCE + 1, ["hung"]) == ["hung"]
    pace.expect("hung", pace.now, 30.0)
    assert pace.advance(30.0)
    pace.answered("hung", 0.0)
    pace.expect("hung", pace.now, 31.0)
    assert not pace.advance(31.0)
