"""Real vehicle nodes over DDS, with their odometry supplied and their outputs collected."""

from __future__ import annotations

import contextlib
import functools
import os
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon.audit import Audit
from cav_tap_scheduler.platoon.driver import MaskStore
from cav_tap_scheduler.platoon.messages import Mask
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.protocol import mask_from_msg
from cav_tap_scheduler.ros.odometry import odometry_from_pose
from cav_tap_scheduler.ros.running.monitor import observer
from cav_tap_scheduler.ros.running.processes import describe
from cav_tap_scheduler.ros.running.supervisor import Supervisor, loopback_domain, node_command

# Its frames are long, as a single chip's are, at a sixth of the work.
SMALL_RADAR = {
    "bandwidth": 150e6, "chirp_time": 40e-6, "tx_count": 2, "rx_count": 4, "tx_spacing": 2,
    "loops": 32, "samples": 128,
}  # fmt: skip


class Rig:
    """`clock` stamps the odometry, and `alter(name, message)` may change it or return nothing."""

    def __init__(
        self, node: Node, spin: Callable[[], None], children: Supervisor, folder: Path
    ) -> None:
        self.node, self._spin, self.children, self.folder = node, spin, children, folder
        self.ends, self.audit = topics.Endpoints(node), Audit()
        self.clock: Callable[[], float] = time.time
        self.alter: Callable[[str, Odometry], Odometry | None] = lambda _, message: message
        self.link: Callable[[str, str, Any], Any] = lambda sender, receiver, message: message
        self._inboxes: dict[type, dict[str, Any]] = defaultdict(dict)
        self.masks: dict[str, list[tuple[float, Mask]]] = defaultdict(list)  # with arrival times
        self.messages: dict[str, str] = defaultdict(str)
        self.values: dict[str, dict[str, str]] = defaultdict(dict)
        self._drivers: dict[str, MaskStore] = defaultdict(MaskStore)
        self._odometry: dict[str, tuple[Any, Pose]] = {}
        self.ends.subscribe(DiagnosticArray, "/diagnostics", topics.LOCAL, self._on_diagnostics)
        self.ends.every(0.05, self._publish_odometry)

    def watch(self, name: str, place: int | None = None) -> None:
        """Collect a vehicle's masks; with a `place` in the platoon, supply its odometry too."""
        on_mask = functools.partial(self._on_mask, name)
        self.ends.subscribe(msg.ChirpMask, f"/{name}/chirp_mask", topics.LOCAL, on_mask)
        if place is not None:
            publisher = self.ends.publisher(Odometry, f"/{name}/odom", topics.LATEST)
            pose = Pose(complex(-15 * place, 3.5 * (place % 2)), 25 + 0j)
            self._odometry[name] = (publisher, pose)

    def start(
        self, name: str, members: Sequence[str], label: str = "", **parameters: object
    ) -> subprocess.Popen[bytes]:
        if name not in self._odometry:
            self.watch(name, list(members).index(name) if name in members else len(members))
        given = {"members": list(members), "state_directory": str(self.folder), **parameters}
        return self.start_beside("vehicle_node", name, label, **given)

    def start_beside(
        self, executable: str, name: str, label: str, **parameters: object
    ) -> subprocess.Popen[bytes]:
        """Any of the package's nodes, in the namespace `name` and in this rig's domain."""
        process = describe(executable, name, parameters, self.folder)
        domain = f"ROS_DOMAIN_ID={self.node.context.get_domain_id()}"
        return self.children.start(label or name, ["env", domain, *node_command(process)])

    def until(self, condition: Callable[[], object], timeout: float = 60.0) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                logs = {label: self.children.log(label)[-1500:] for label in self.children.children}
                raise TimeoutError("".join(f"\n== {label}\n{log}" for label, log in logs.items()))
            self._spin()

    def run(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() >= end, seconds + 60)

    def call(self, kind: Any, service: str, **fields: object) -> Any:
        """Asks again without an answer: DDS loses one that it cannot route yet."""
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        for _ in range(3):
            answer = client.call_async(kind.Request(**fields))
            with contextlib.suppress(TimeoutError):
                self.until(answer.done, 15)
                return answer.result()
        raise TimeoutError(f"{service} does not answer")

    def set(self, names: Sequence[str], **values: Any) -> None:
        changes = [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]
        for name in names:
            service = f"/{name}/vehicle_node/set_parameters"
            for result in self.call(SetParameters, service, parameters=changes).results:
                assert result.successful, result.reason

    def transition(self, name: str, label: str) -> bool:
        service = f"/{name}/vehicle_node/change_state"
        number = getattr(Transition, f"TRANSITION_{label.upper()}")
        return bool(self.call(ChangeState, service, transition=Transition(id=number)).success)

    def radio(self, name: str) -> str:
        """The `v2v_inbox` of a vehicle that hears what `link(sender, name, message)` returns."""
        for topic, kind in (("state", msg.VehicleState), ("schedule", msg.Schedule)):
            if not self._inboxes[kind]:
                self.ends.subscribe(kind, f"{topics.V2V}/{topic}", topics.LOSSY, self._relay)
            inbox = self.ends.publisher(kind, f"/{name}/v2v/{topic}", topics.LOSSY)
            self._inboxes[kind][name] = inbox
        return f"/{name}/v2v"

    def first_mask(self, name: str, after: float, condition: Callable[[Mask], object]) -> float:
        """Seconds from `after` until the vehicle could use a mask that meets the condition."""

        def times() -> list[float]:
            later = ((at, m) for at, m in self.masks[name] if at > after and m.antenna)
            return [max(at, mask.valid_from) for at, mask in later if condition(mask)]

        self.until(times)
        return min(times()) - after

    def forget(self) -> None:
        """For when the clock has been reset."""
        self._drivers.clear()
        self.audit.forget()

    def mask(self, name: str) -> Mask | None:
        now = self.clock()
        return self._drivers[name].in_force(now, now)

    def on_air(self, names: Sequence[str], slots: int) -> bool:
        return all((mask := self.mask(name)) and len(mask.antenna) == slots for name in names)

    def reason(self, name: str) -> object:
        return self.masks[name][-1][1].reason if self.masks[name] else None

    def _relay(self, message: Any) -> None:
        sender = topics.sender(message)
        for name, inbox in self._inboxes[type(message)].items():
            if name != sender and (passed := self.link(sender, name, message)):
                inbox.publish(passed)

    def _publish_odometry(self) -> None:
        now = self.clock()
        for name, (publisher, pose) in self._odometry.items():
            if message := self.alter(name, odometry_from_pose(pose.after(now % 1e6), now, "radar")):
                publisher.publish(message)

    def _on_mask(self, name: str, message: msg.ChirpMask) -> None:
        mask = mask_from_msg(message)
        self.masks[name].append((self.clock(), mask))
        self._drivers[name].add(mask)
        self.audit.add(name, mask)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            self.messages[status.hardware_id] = status.message
            self.values[status.hardware_id] = {entry.key: entry.value for entry in status.values}


@contextlib.contextmanager
def running_rig(folder: Path) -> Iterator[Rig]:
    """On the DDS domain and discovery range of the environment."""
    with Supervisor(folder) as children, observer("rig") as (node, spin):
        yield Rig(node, spin, children, folder)


@contextlib.contextmanager
def rigs_apart(folder: Path, names: Sequence[str]) -> Iterator[dict[str, Rig]]:
    """A rig for each name, in a free domain of its own. Spinning one spins them all."""
    rigs: dict[str, Rig] = {}
    with contextlib.ExitStack() as stack:
        for name in names:
            os.environ["ROS_DOMAIN_ID"] = ""
            stack.enter_context(loopback_domain())
            (folder / name).mkdir()
            rigs[name] = stack.enter_context(running_rig(folder / name))
        first, *others = rigs.values()
        for rig in others:
            first.node.executor.add_node(rig.node)
            rig._spin = first._spin
        yield rigs
