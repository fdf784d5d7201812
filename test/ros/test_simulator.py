import signal

import numpy as np
import pytest

from cav_tap_scheduler import msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.running import processes


def test_simulated_time_waits_for_a_follower_and_goes_on_when_it_has_died(rig):
    setup = processes.Setup(receivers="vehicle_3", clock="simulated")
    for process in processes.platoon(setup, setup.load(), rig.folder):
        rig.children.start_node(process)
    truths, answers = [], []
    rig.ends.subscribe(msg.Truth, topics.TRUTH, topics.LOCAL, truths.append)
    rig.ends.subscribe(msg.Sightings, f"{topics.V2V}/sightings", topics.LOSSY, answers.append)
    rig.until(lambda: sum(t.lead != "" and "vehicle_3" in t.receivers for t in truths) >= 7, 120)
    assert truths[-1].receivers == ["vehicle_1", "vehicle_3"]
    assert np.median(np.diff([truth.time for truth in truths if truth.lead])) == pytest.approx(0.1)

    rig.children.children["vehicle_3"].send_signal(signal.SIGKILL)
    rig.until(lambda: "vehicle_3 does not answer" in rig.children.log("simulator_node"))
    last = max(answer.stamp_ns for answer in answers if answer.name == "vehicle_3") * 1e-9
    assert truths[-1].time < last + 1
    rig.until(lambda: truths[-1].time > last + 2 and truths[-1].receivers == ["vehicle_1"])
