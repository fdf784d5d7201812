"""The node that every vehicle runs.

Subscribes: odom, cue, radar/frame, radar/points and /v2v/*.
Publishes: chirp_mask, detections, tracks, /v2v/*, /diagnostics and, while it leads,
/platoon/markers. docs/topics.md has the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.executors import Executor
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter

from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.names import check_names, check_vehicle_names
from cav_tap_scheduler.platoon.memory import Parameters
from cav_tap_scheduler.platoon.options import GO_ON_WITHOUT
from cav_tap_scheduler.ros.radio import Radio
from cav_tap_scheduler.ros.vehicle import parameters
from cav_tap_scheduler.ros.vehicle.transitions import refuse_impossible_transitions
from cav_tap_scheduler.ros.vehicle.wiring import Vehicle

_PLATOON = "platoon"


class VehicleNode(LifecycleNode):
    def __init__(self) -> None:
        self._vehicle: Vehicle | None = None
        self.radio: Radio | None = None
        super().__init__("vehicle_node")
        refuse_impossible_transitions(self)
        self._name = self.get_namespace().strip("/")
        if not self._name:
            raise InputError("a vehicle's name is its namespace; add: -r __ns:=/vehicle_1")
        with located("namespace: "):
            check_vehicle_names([self._name])
        self._declared = parameters.Parameters(self)
        self._known = {name for name, _, _ in parameters.catalogue()}
        self._given = {name: self._declared.value(name) for name in (_PLATOON, parameters.MEMBERS)}
        command = ParameterDescriptor(description="Set by cav-tap go-on", dynamic_typing=True)
        self.declare_parameter(GO_ON_WITHOUT, "", command, ignore_override=True)
        self.add_on_set_parameters_callback(self._check_change)
        self.add_post_set_parameters_callback(self._apply_change)
        if self._declared.value("autostart"):
            self._configure()  # outside the transition, so that its error ends the process
            self.trigger_configure()
            self.trigger_activate()

    def join(self, executor: Executor) -> None:
        """Have `executor` serve this node, and its radio too."""
        executor.add_node(self)
        if self.radio:
            executor.add_node(self.radio.node)

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        try:
            self._configure()
        except InputError as error:
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        if self._vehicle:
            self._vehicle.activate()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.wind_down()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._close()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self.on_deactivate(state)

    def wind_down(self) -> None:
        """Fall silent, and tell the platoon."""
        if self._vehicle:
            self._vehicle.deactivate()

    def is_winding_down(self) -> bool:
        return self._vehicle is not None and self._vehicle.is_leaving

    def destroy_node(self) -> None:
        """rclpy leaves the state machine, which keeps the participant's shared memory in use."""
        self._close()
        self._state_machine.destroy_when_not_in_use()
        super().destroy_node()

    def _configure(self) -> None:
        """What was set while it was configured is in the state file, so it is not given anew."""
        if self._vehicle is None:
            self._settings = settings = self._declared.settings()
            members = parameters.checked_members(self._given[parameters.MEMBERS], settings)
            given = Parameters(self._given[_PLATOON].strip("/"), tuple(members))
            self._close()  # the radio of an attempt that failed
            if settings.v2v_domain_id not in (-1, self.context.get_domain_id()):
                self.radio = Radio(self, settings.v2v_domain_id, settings.v2v_inbox)
            self._vehicle = Vehicle(self, self._name, settings, given)
            if self.executor:
                self.join(self.executor)

    def _close(self) -> None:
        for part in (self._vehicle, self.radio):
            if part:
                part.close()
        self._vehicle = self.radio = None

    def _check_change(self, changes: Sequence[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name == GO_ON_WITHOUT and (names := _names(change.value)):
                    if self._vehicle is None:
                        raise InputError(f"{self._name} is not configured")
                    self._vehicle.check_going_on(names)
                elif change.name in self._known:
                    self._check_setting(change.name, parameters.coerced(change.name, change.value))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _check_setting(self, name: str, value: Any) -> None:
        if name == _PLATOON:
            with located(f"parameter {name}: "):
                check_names([value.strip("/")])
        elif self._vehicle and name == parameters.MEMBERS:
            parameters.checked_members(value, self._settings)
        elif self._vehicle:
            raise InputError(f"{name} can change only while the node is unconfigured")

    def _apply_change(self, changes: Sequence[Parameter]) -> None:
        for change in changes:
            self._declared.given.add(change.name)
            if change.name == GO_ON_WITHOUT and self._vehicle and _names(change.value):
                self._vehicle.go_on()
            elif change.name in self._given:
                value = parameters.coerced(change.name, change.value)
                if self._vehicle is None:
                    self._given[change.name] = value
                elif change.name == _PLATOON:
                    self._vehicle.set_platoon(value.strip("/"))
                else:
                    self._vehicle.set_members(value)


def _names(value: object) -> list[str]:
    """From a list, or from a text with commas."""
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value or "")
    return [name.strip("/") for name in text.replace(",", " ").split()]
