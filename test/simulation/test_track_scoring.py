import json
from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.conversions.truth import truth_to_msg
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.simulation.track_log import TrackLog
from cav_tap_scheduler.simulation.track_scoring import TrackScore
from cav_tap_scheduler.simulation.truth import TrueObject, Truth, truth_from_msg
from cav_tap_scheduler.tracking.picture import Track

BOX = np.array([-1j, 16 - 1j, 16 + 1j, 1j])
TRUCK = TrueObject(30 + 4j, 20 + 0j, 30, 1, "truck", "truck", tuple(30 + 4j + BOX), True)


def truth(*targets, time=0.0):
    bodies = (np.array([BOX + place]) for place in (50 - 8j, -16))
    return Truth(time, time, "a", {"a": Pose(0j)}, list(targets), *bodies)


def track(number, position, velocity=20 + 0j):
    return Track(number, position, velocity, np.eye(4), 0.0, 0.0)


def scored(frames):
    score = TrackScore()
    for frame in frames:
        score.add(*frame)
    return json.loads(json.dumps(score.summary()))


def test_an_object_is_due_while_it_was_visible_in_five_of_ten_frames():
    frames = [(truth(replace(TRUCK, is_visible=step < 8)), []) for step in range(30)]
    assert (scored(frames)["frames_due"], scored(frames)["tracked"]) == (9, 0)


def test_what_never_moved_is_due_only_in_the_lane():
    standing = replace(TRUCK, velocity=0j)
    on_it = [track(1, 30 + 4j, 0j)]
    aside, ahead = (
        scored([(truth(replace(standing, is_in_lane=lane)), on_it)] * 6) for lane in (False, True)
    )
    assert (aside["frames_due"], aside["extra_tracks_per_frame"], ahead["standing_tracked"]) == (
        0,
        0,
        1,
    )
    assert scored([(truth(TRUCK), [])] + [(truth(standing), on_it)] * 5)["frames_due"] == 2


@pytest.mark.parametrize(
    ("position", "velocity", "fits"),
    [(47.9 + 4j, 23.9, 1), (38 + 6.9j, 20, 1), (48.1 + 4j, 20, 0), (30 + 4j, 24.1, 0)],
)
def test_a_track_fits_within_two_metres_of_the_outline_and_four_of_the_velocity(
    position, velocity, fits
):
    result = scored([(truth(TRUCK), [track(1, position, velocity)])] * 5)
    assert (result["tracked"], result["extra_tracks_per_frame"]) == (fits, 1 - fits)


def test_every_other_track_is_extra_unless_it_stands_on_a_parked_vehicle():
    tracks = [track(1, 30 + 4j), track(2, 40 + 4j), track(3, -16), track(4, 70 + 9j, 0j)]
    tracks += [track(5, 50 - 8j, 0j), track(6, 50 - 8j)]
    verdict = TrackScore().add(truth(TRUCK), tracks)
    assert verdict.extras == {2: "second", 3: "member", 4: "standing", 6: "ghost"}


def test_an_id_changes_only_when_the_old_track_no_longer_fits():
    old, new = track(1, 29 + 4j, 21 + 0j), track(2, 30 + 4j)
    lists = [[old]] * 10 + [[old, new]] * 5 + [[]] + [[new]] * 8
    result = scored((truth(TRUCK), tracks) for tracks in lists)
    assert (result["id_changes_per_object_second"], result["velocity_error_90"]) == (0.5, 1)
    assert result["objects"]["truck"]["tracked"] == 0.95


def test_a_truth_crosses_its_message_and_knows_what_is_hidden():
    trip = Journey(load_scenario("motorway"), np.arange(9).reshape(3, 3), 0)
    sent = trip.truth(0.0)
    back = truth_from_msg(truth_to_msg(sent, [], 0))
    assert [replace(t, snr_db=0) for t in back.targets] == [
        replace(t, snr_db=0) for t in sent.targets
    ]
    assert np.array_equal(back.barriers, sent.barriers) and np.array_equal(
        back.members, sent.members
    )
    by_all, by_lead = (
        {t.name for t in trip.truth(0.0, who).targets if t.is_visible}
        for who in (None, ["truck_1"])
    )
    assert {"car_ahead", "fast_car_4"} <= by_all and not {"fast_car_4", "oncoming_6"} & by_lead
    assert {t.name for t in sent.targets if t.is_in_lane} == {"car_ahead", "far_truck"}


def test_a_live_run_takes_tracks_of_other_stamps_counts_missing_ones_and_survives_a_reset():
    log = TrackLog("a")
    for _ in range(2):
        for step in range(12):
            log.add_truth(replace(truth(TRUCK, time=step / 10), lead=""))
            log.add_truth(replace(truth(TRUCK, time=step / 10 + 0.03), lead=""))
            if step != 6:
                log.add_tracks("a", step / 10 - 0.03, [track(1, 29.4 + 4j)], "")
    log.finish()
    assert log.snapshots[0].tracks[0].position == pytest.approx(30 + 4j)
    assert [log.score.summary()[key] for key in ("frames", "frames_due", "tracked")] == [
        24,
        16,
        0.875,
    ]
