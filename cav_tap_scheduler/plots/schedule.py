"""A schedule, and what each order gives against the target's speed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cav_tap_scheduler.planning.plans import cue_of
from cav_tap_scheduler.plots import canvas
from cav_tap_scheduler.radar.clutter import path_models
from cav_tap_scheduler.radar.geometry import Target
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.long_frames import Curve, Report

_SPEED, _ERROR = "Blind speed, radial and over the ground (m/s)", "Error of the wrong alias (m/s)"
_PANELS = (  # in the order of a report's curves
    ("Blind speeds: the lead, at the worst place", _SPEED, "SINR of a 0 dB target (dB)"),
    ("Aliases: the worst receiver", _ERROR, "Echo left unexplained (dB)"),
    ("Blind speeds: the worst own path alone", _SPEED, "Echo left by the clutter (dB)"),
    ("Aliases: the worst own path alone", _ERROR, "Echo left unexplained (dB)"),
)


def draw(
    scenario: Scenario,
    slots: np.ndarray,
    baselines: Mapping[str, np.ndarray],
    reports: Mapping[str, Report],
) -> Figure:
    """`reports` are those of a long frame's `plan` and baselines. A short frame has none."""
    if not reports:
        picture = canvas.figure(9, 7)
        chart, curves = picture.subplots(2, height_ratios=(2, 3))
        _speed_curves(curves, scenario, {**baselines, scenario.scheduler.label: slots})
    else:
        picture = canvas.figure(11, 9)
        panels = picture.subplot_mosaic("SS;01;23", height_ratios=(2, 3, 3))
        chart = panels.pop("S")
        named = {
            scenario.scheduler.label if n == "plan" else n: r
            for n, r in reversed([*reports.items()])
        }
        for index, axes in enumerate(panels.values()):
            _worst_cases(axes, {name: report[index] for name, report in named.items()})
            axes.set(**dict(zip(("title", "xlabel", "ylabel"), _PANELS[index], strict=True)))
    _slot_chart(chart, scenario, slots)
    return picture


def _worst_cases(axes: Axes, curves: Mapping[str, Curve]) -> None:
    """Only the marked speeds are computed; the lines guide the eye."""
    for name, curve in curves.items():
        label = f"{canvas.order_label(name)}, worst {curve.worst:.1f}"
        colour = canvas.ORDER_COLOURS[name]
        axes.plot(*curve, "o:", color=colour, linewidth=1, markersize=5, label=label)
    axes.grid(alpha=0.3)
    axes.legend(
        handles=axes.get_lines()[::-1], loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2,
        frameon=False, fontsize="small",
    )  # fmt: skip


def _slot_chart(chart: Axes, scenario: Scenario, slots: np.ndarray) -> None:
    for index, (name, row) in enumerate(zip(scenario.names, slots, strict=True)):
        colour = canvas.vehicle_colour(index, len(slots))
        chart.bar(row, 0.9, 0.9, np.arange(len(row)) - 0.45, color=colour, label=f" {name}")
    chart.set(xlabel="Slot", ylabel="Transmit antenna", xlim=(-0.6, slots.size - 0.4))
    chart.set_title(f"The {scenario.scheduler.label} schedule")
    for axis in (chart.xaxis, chart.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(slots) <= 10:
        chart.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _speed_curves(axes: Axes, scenario: Scenario, orders: Mapping[str, np.ndarray]) -> None:
    """The target keeps its place and its motion across the line of sight."""
    radar, lead = scenario.radar, scenario.poses[0]
    target = cue_of(scenario) or scenario.watch.hypotheses(radar, lead)[0]
    outward = (target.position - lead.position) / abs(target.position - lead.position)
    own = target.velocity / outward
    limit = max(scenario.watch.speed_max, 1.2 * abs(own.real))
    even = np.linspace(-1, 1, 161 if len(scenario.vehicles) <= 8 else 41)
    speeds = np.sort(np.append(limit * even * np.abs(even), own.real))  # dense near the notch
    sinr = np.zeros((len(orders), len(speeds)))
    for column, speed in enumerate(speeds):
        moving = Target(target.position, complex(speed, own.imag) * outward, target.snr_db)
        for path in path_models(radar, scenario.clutter, scenario.poses, moving):
            for row, order in enumerate(orders.values()):
                slots = order.reshape(-1, radar.tx_count)[path.vehicle]
                sinr[row, column] += path.sinr(slots, radar.rx_count)
    for name, curve in zip(orders, 10 * np.log10(sinr), strict=True):
        axes.plot(speeds, curve, color=canvas.ORDER_COLOURS[name], label=canvas.order_label(name))
    axes.axvline(own.real, color="black", linestyle=":", linewidth=1, label="planned for")
    axes.set(xlabel="Target's radial ground speed (m/s)", ylabel="SINR (dB)", xlim=(-limit, limit))
    axes.set_title("SINR against target speed")
    axes.grid(alpha=0.3)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
