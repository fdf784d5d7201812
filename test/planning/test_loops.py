import pytest

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.planning.loops import loop_limits


@pytest.mark.parametrize(("vehicles", "most"), [(3, (272, 138, 133, 86)), (8, (102, 52, 50, 32))])
def test_the_limits_of_the_single_chip_radar(vehicles, most):
    assert loop_limits(load_scenario("road").radar, vehicles) == most
