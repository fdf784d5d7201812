"""Detection against false alarms, a panel for each size of platoon."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from cav_tap_scheduler.detection import theory
from cav_tap_scheduler.errors import counted
from cav_tap_scheduler.planning.roc import CONFIDENCE, Curve
from cav_tap_scheduler.plots import canvas


def draw(curves: Sequence[Curve], title: str) -> Figure:
    sizes = sorted({curve.vehicles for curve in curves})
    picture = canvas.figure(max(6.5, 3.8 * len(sizes)), 4.6)
    panels = picture.subplots(1, len(sizes), sharey=True, squeeze=False)[0]
    rates = np.geomspace(1e-6, 0.999, 80)
    for curve in curves:
        axes, colour = panels[sizes.index(curve.vehicles)], canvas.ORDER_COLOURS[curve.order]
        label = f"{canvas.order_label(curve.order)}, {10 * np.log10(curve.sinrs.sum()):.1f} dB"
        dashes = "--" if curve.order == "interleaved" else "-"  # for one vehicle it is sequential
        axes.plot(
            rates, theory.detection_rate(curve.sinrs, rates), dashes, color=colour, label=label
        )
        x, y = curve.estimate(curve.false_alarms), curve.estimate(curve.detections)
        axes.errorbar(
            x[0], y[0], np.abs(y[1:] - y[0]), np.abs(x[1:] - x[0]),
            fmt="o", color=colour, markersize=3.5, capsize=2, elinewidth=1,
        )  # fmt: skip
    for size, axes in zip(sizes, panels, strict=True):
        axes.set(xscale="log", xlim=(1e-6, 1), ylim=(0, 1.02), xlabel="False-alarm probability")
        axes.set_title(counted(size, "vehicle"))
        axes.grid(alpha=0.3)
        axes.legend(
            title="Order and SINR", fontsize="small", title_fontsize="small", ncols=2,
            loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False, columnspacing=0.8,
        )  # fmt: skip
    panels[0].set_ylabel("Detection probability")
    picture.suptitle(
        f"{canvas.literal(title)}\nCovariance known. Lines: theory. Points: {curves[0].trials} "
        f"trials, with {CONFIDENCE:.0%} intervals.",
        fontsize="medium",
    )
    return picture
