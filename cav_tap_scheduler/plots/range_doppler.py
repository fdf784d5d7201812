"""One frame's range-Doppler map, with its movers marked."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from scipy import fft

from cav_tap_scheduler.detection.clean.leakage import remove_steady
from cav_tap_scheduler.detection.decision import Decision
from cav_tap_scheduler.detection.single import SingleRadar
from cav_tap_scheduler.plots import canvas


def draw(receiver: SingleRadar, samples: np.ndarray, decision: Decision, title: str) -> Figure:
    """With several antennas the map repeats itself, and a mover is marked at its own rate."""
    movers, speed = decision.detections, decision.lead.velocity.real
    shown = [-speed, *(mover.range_rate for mover in movers)]
    ranges, rates, power_db = _map(receiver, samples, min(shown), max(shown))
    picture = canvas.figure(8, 6)
    axes = picture.subplots()
    top = max(float(power_db.max()), 20)
    mesh = axes.pcolormesh(rates, ranges, power_db, vmin=0, vmax=top, rasterized=True)
    picture.colorbar(mesh, label="Power over the median (dB)")
    axes.axvline(-speed, color="white", linestyle=":", linewidth=1, label="the ground ahead")
    axes.scatter(
        [mover.range_rate for mover in movers], [mover.range for mover in movers],
        s=160, facecolors="none", edgecolors="red", label=f"movers: {len(movers)}",
    )  # fmt: skip
    axes.set(xlabel="Range rate (m/s), positive when receding", ylabel="Range (m)")
    axes.set_title(canvas.literal(title))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, facecolor="silver")
    return picture


def _map(
    receiver: SingleRadar, samples: np.ndarray, low: float, high: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ranges, range rates that span `low` to `high`, and the power (ranges, rates) in dB."""
    radar = receiver.radar
    own = remove_steady(radar, samples[:, receiver.slots])
    window = np.outer(*(np.hanning(count + 2)[1:-1] for count in (radar.loops, radar.samples)))[
        :, None, None
    ]
    bins = 2 * radar.loops
    spectrum = fft.ifft2(own * window, (bins, radar.samples), axes=(0, 3), norm="forward")
    power = np.maximum(np.mean(np.abs(spectrum) ** 2, axis=(1, 2)), 1e-30)
    step = radar.blind_speed(receiver.slot_count) / bins
    margin = bins / 16
    steps = np.arange(
        round(min(low / step - margin, -bins / 2)), max(high / step + margin, bins / 2)
    )
    cells = np.arange(int(receiver.watch.range_max / radar.range_cell) + 1)
    shown = power[steps.astype(int) % bins][:, cells].T
    return cells * radar.range_cell, steps * step, 10 * np.log10(shown / np.median(shown))
