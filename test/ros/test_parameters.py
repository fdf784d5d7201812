import contextlib
import posixpath
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest
import rclpy
import yaml
from rclpy.lifecycle import TransitionCallbackReturn
from rclpy.parameter import Parameter
from rclpy.qos import ReliabilityPolicy

from cav_tap_scheduler import InputError
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.ros.vehicle.node import VehicleNode
from cav_tap_scheduler.ros.vehicle.parameters import catalogue
from rigs.cases import ROOT

SHIPPED = ROOT / "config/vehicle.yaml"
MEMBERS = "members:=[a, /b]"


@pytest.fixture
def node(domain):
    with contextlib.ExitStack() as stack:

        def make(*parameters, extra=()):
            words = [word for parameter in parameters for word in ("-p", parameter)]
            rclpy.init(args=["--ros-args", *extra, "-r", "__ns:=/a", *words])
            stack.callback(rclpy.shutdown)
            made = VehicleNode()
            stack.callback(made.destroy_node)
            return made

        yield make


def test_members_alone_give_the_papers_radar(node):
    made = node(MEMBERS)
    assert made._settings.radar == Radar(77e9, 150e6, 8e-6, 8, 8)
    for name, _, spec in catalogue():
        descriptor = made.describe_parameter(name)
        assert descriptor.description
        assert bool(descriptor.floating_point_range or descriptor.integer_range) == bool(
            spec.limits
        )


def test_integers_and_texts_are_read_as_numbers(node):
    made = node(MEMBERS, "cue_timeout:=10", "radar.carrier_frequency:='79e9'", "radar.loops:=2.0")
    names = ("cue_timeout", "radar.carrier_frequency", "radar.loops")
    assert [repr(made.get_parameter(n).value) for n in names] == ["10.0", "79000000000.0", "2"]


def test_the_shipped_file_applies_under_a_namespace_and_holds_the_defaults(node):
    made = node(extra=["--params-file", str(SHIPPED)])
    assert made.get_parameter("members").value == ["vehicle_1", "vehicle_2", "vehicle_3"]
    values = yaml.safe_load(SHIPPED.read_text())["/**"]["ros__parameters"]
    for name, default, spec in list(catalogue())[1:]:
        group, _, key = name.rpartition(".")
        assert (values[group] if group else values)[key] == default
        assert spec.description in SHIPPED.read_text()


def test_the_radar_can_come_from_a_ti_configuration(node, write):
    text = "channelCfg 15 1 0\nprofileCfg 0 77 20 6 40 0 0 5 1 64 2000 0 0 30\n"
    path = write("a.cfg", text + "chirpCfg 0 0 0 0 0 0 0 1\nframeCfg 0 0 8 0 50 1 0")
    radar = node(MEMBERS, f"radar.ti_cfg:={path}", "radar.loops:=2")._settings.radar
    assert (radar.tx_count, radar.rx_count, radar.samples, radar.loops) == (1, 4, 64, 2)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ([], "members: expected the platoon's names"),
        (["member:=[a]"], "did you mean 'members'"),
        (["members:=a"], "members: expected a list"),
        (["members:=[a, a]"], "given twice"),
        ([MEMBERS, "radar.bandwith:=1.0"], "did you mean 'radar.bandwidth'"),
        ([MEMBERS, "radar.carrier_frequency:=77"], "radar.carrier_frequency: .* Hz, got 77"),
        ([MEMBERS, "watch.range_min:=150"], "watch.range_min: expected less"),
        ([MEMBERS, "platoon:=a b"], "parameter platoon"),
        ([MEMBERS, "platoon:=no"], "platoon: expected a text, but ROS read it as False"),
        ([MEMBERS, "v2v_domain_id:=233"], "v2v_domain_id: expected -1 to 232"),
        ([MEMBERS, "qos_overrides./a/odom.subscription.reliability:=x"], "qos_overrides of odom"),
    ],
)
def test_a_bad_parameter_is_named(node, parameters, message):
    with pytest.raises(InputError, match=message):
        node(*parameters)


def test_only_members_change_while_configured(node):
    made = node("autostart:=false")

    def accepted(name, value):
        return made.set_parameters([Parameter(name, value=value)])[0].successful

    assert made.trigger_configure() == TransitionCallbackReturn.FAILURE
    assert accepted("members", ["a"])
    assert accepted("radar.tx_spacing", 4)
    assert made.trigger_configure() == TransitionCallbackReturn.SUCCESS
    assert made._settings.radar.tx_spacing == 4
    assert not accepted("radar.tx_spacing", 2.0)
    assert not accepted("members", ["a", "a"])
    made.trigger_cleanup()
    assert accepted("radar.tx_spacing", 2.0)
    assert made.trigger_configure() == TransitionCallbackReturn.SUCCESS


def test_qos_can_be_overridden(node):
    made = node(MEMBERS, "qos_overrides./v2v/state.publisher.reliability:=reliable")
    policies = {p.topic_name: p.qos_profile.reliability for p in made.publishers}
    assert policies["/v2v/state"] == ReliabilityPolicy.RELIABLE
    assert policies["/v2v/schedule"] == ReliabilityPolicy.BEST_EFFORT


def test_remappings_and_overrides_follow_v2v_to_its_domain_and_cleanup_leaves_it(node, domain):
    override = "qos_overrides./v2v/state.publisher.reliability:=reliable"
    remapping = ["-r", "/v2v/schedule:=/convoy/schedule"]
    made = node(MEMBERS, override, f"v2v_domain_id:={domain + 101}", extra=remapping)
    policies = {p.topic_name: p.qos_profile.reliability for p in made.radio.node.publishers}
    assert policies["/v2v/state"] == ReliabilityPolicy.RELIABLE and "/convoy/schedule" in policies
    made.trigger_deactivate()
    made.trigger_cleanup()
    assert made.radio is None
    assert made.trigger_configure() == TransitionCallbackReturn.SUCCESS
    assert made.radio.node.context.get_domain_id() == domain + 101


def granted(enclave, kind, action):
    """The shipped policy's patterns, made absolute as SROS 2 does. DDS matches them by fnmatch."""
    policy = ElementTree.parse(ROOT / "config/sros2_policy.xml")
    for profile in policy.iterfind(f".//enclave[@path='{enclave}']/profiles/profile"):
        include = profile.find("{http://www.w3.org/2001/XInclude}include")
        rules = (
            profile if include is None else ElementTree.parse(ROOT / "config" / include.get("href"))
        )
        for entry in rules.iterfind(f"{kind}s[@{action}='ALLOW']/{kind}"):
            yield posixpath.join(profile.get("ns"), entry.text.replace("~", profile.get("node")))


def denied(enclave, kind, action, names):
    patterns = list(granted(enclave, kind, action))
    return [name for name in names if not any(fnmatchcase(name, p) for p in patterns)]


@pytest.mark.parametrize("odom", ["odom", "ekf/filtered", "/odometry/filtered"])
def test_the_security_policy_allows_the_documented_uses(node, odom):
    remappings = ["-r", "__ns:=/vehicle_1", "-r", f"odom:={odom}"]
    made = node("members:=[vehicle_1]", "use_sim_time:=true", extra=remappings)
    sent = [end.topic_name for end in made.publishers]
    heard = [end.topic_name for end in made.subscriptions]
    services = [service.service_name for service in made.services]
    assert "/vehicle_1/chirp_mask" in sent and "/vehicle_1/vehicle_node/change_state" in services
    assert not denied("/vehicle_1", "topic", "publish", [*sent, "/tf", "/vehicle_1/radar/frame"])
    assert not denied("/vehicle_1", "topic", "subscribe", [*heard, "/vehicle_1/chirp_mask"])
    assert not denied("/vehicle_1", "service", "reply", services)
    assert not denied("/operator", "service", "request", services)
    assert not denied("/operator", "topic", "subscribe", sent)


def test_the_security_policy_keeps_a_vehicle_out_of_anothers_radar():
    inputs = ["/vehicle_1/chirp_mask", "/vehicle_1/odom", "/vehicle_1/radar/frame"]
    for enclave in ("/vehicle_2", "/operator"):
        assert denied(enclave, "topic", "publish", inputs) == inputs
    assert denied("/vehicle_2", "service", "request", ["/vehicle_1/vehicle_node/change_state"])
    assert denied("/operator", "topic", "publish", ["/v2v/schedule"])
