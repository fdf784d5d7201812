from cav_tap_scheduler.simulation.pace import PATIENCE, STEP, Pace


def waiting_for(*names):
    pace = Pace()
    while pace.now < 4 * STEP:
        pace.advance()
    pace.is_on_air = True
    for name in names:
        pace.expect(name, pace.now, 0.0)
    return pace


def test_time_stands_still_until_every_receiver_has_answered_this_frame():
    pace = waiting_for("a", "b")
    pace.answered("a", 4 * STEP)
    pace.answered("b", 0.0)
    assert (pace.give_up(PATIENCE - 1, "ab"), pace.advance(), pace.now) == ([], False, 4 * STEP)
    pace.answered("b", 4 * STEP - 1e-6)
    assert (pace.advance(), pace.now) == (True, 5 * STEP)


def test_the_clock_creeps_only_while_the_platoon_starts():
    pace = Pace()
    assert sum(pace.advance() for _ in range(100)) == 20
    while pace.now < 3:
        pace.advance()
    assert all(pace.advance() for _ in range(10))


def test_a_dead_receiver_holds_time_once_and_is_waited_for_when_it_is_back():
    pace = waiting_for("gone", "hung")
    assert pace.give_up(1.0, ["hung"]) == ["gone"]
    assert pace.give_up(PATIENCE + 1, ["hung"]) == ["hung"]
    pace.expect("hung", pace.now, 30.0)
    assert pace.advance()
    pace.answered("hung", 0.0)
    pace.expect("hung", pace.now, 31.0)
    assert not pace.advance()
