from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile

from cav_tap_scheduler import msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.running.processes import describe


def test_a_publisher_or_subscriber_that_does_not_match_is_named(rig):
    def says(words):
        rig.until(lambda: words in rig.messages["truck"])

    rig.children.start_node(describe("vehicle_node", "truck", {"members": ["truck"]}, rig.folder))
    says("odometry: none has arrived; nothing publishes /truck/odom")
    wrong = topics.Endpoints(rig.node)
    wrong.publisher(PoseStamped, "/truck/odom", topics.LATEST)
    says("/truck/odom carries geometry_msgs/msg/PoseStamped, not nav_msgs/msg/Odometry")
    wrong.close()
    rig.watch("truck", 0)
    says("radar/frame: no frame has arrived; nothing publishes /truck/radar/frame")
    rig.ends.publisher(msg.RadarFrame, "/truck/radar/frame", topics.LATEST)
    says("set qos_overrides./truck/radar/frame.subscription.reliability to best_effort")

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.node.create_subscription(msg.ChirpMask, "/truck/chirp_mask", lambda _: None, latched)
    says("chirp_mask: the subscriber /rig asks for another QoS")
