"""What a scenario can set about the simulated world."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.constants import Boltzmann

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.settings import Settings, setting

_TIGHTEST = 50.0  # m; in a tighter bend the road that a radar sees would close on itself


@dataclass(frozen=True)
class Errors(Settings):
    """Standard deviations for each vehicle and axis. Odometry errors drift; antenna errors stay."""

    position: float = setting(0.0, "Error of the reported position", (0, 100), "m")
    heading_deg: float = setting(0.0, "Error of the reported heading", (0, 45), "degrees")
    speed: float = setting(0.0, "Error of the reported velocity", (0, 20), "m/s")
    drift_time: float = setting(5.0, "Time over which those errors change", (0.01, 1e6), "s")
    antenna_gain_db: float = setting(0.0, "Gain error of each antenna", (0, 10), "dB")
    antenna_phase_deg: float = setting(0.0, "Phase error of each antenna", (0, 180), "degrees")
    mount_yaw_deg: float = setting(
        0.0, "Yaw of each mount, give or take a third", (0, 45), "degrees"
    )
    vibration: float = setting(0.0, "Sway of each radar at 15 Hz", (0, 0.005), "m")


@dataclass(frozen=True)
class Oscillator(Settings):
    """How one vehicle's radar differs from the platoon's reference."""

    clock_offset: float = setting(0.0, "Lateness of its chirps", (-1e-3, 1e-3), "s")
    carrier_offset: float = setting(0.0, "Offset of its carrier", (-1e8, 1e8), "Hz")


@dataclass(frozen=True)
class Roadside(Settings):
    """Rows of static point scatterers on both sides of the lead's path. Spacing 0 means none."""

    post_spacing: float = setting(0.0, "Distance between guard-rail posts", (0, 1e4), "m")
    post_offset: float = setting(9.0, "Their distance from the path", (0.5, 100), "m")
    post_snr_db: float = setting(20.0, "Their signal-to-noise ratio", (-100, 80), "dB")
    car_spacing: float = setting(0.0, "Distance between parked cars", (0, 1e4), "m")
    car_offset: float = setting(7.0, "Their distance from the path", (0.5, 100), "m")
    car_snr_db: float = setting(30.0, "Their signal-to-noise ratio", (-100, 80), "dB")
    post_rcs_dbsm: float | None = setting(None, "A post's cross-section", (-100, 60), "dBsm")
    car_rcs_dbsm: float | None = setting(None, "A parked car's cross-section", (-100, 60), "dBsm")
    tree_spacing: float = setting(0.0, "Distance between trees", (0, 1e4), "m")
    tree_offset: float = setting(8.0, "Their distance from the path", (0.5, 100), "m")
    tree_rcs_dbsm: float = setting(-5.0, "Cross-section of each bough", (-100, 60), "dBsm")
    gantry_spacing: float = setting(0.0, "Distance between gantries", (0, 1e4), "m")
    gantry_width: float = setting(20.0, "Distance between a gantry's legs", (1, 100), "m")
    gantry_rcs_dbsm: float = setting(10.0, "A gantry's cross-section", (-100, 60), "dBsm")
    lobe_deg: float | None = setting(None, "Width of a roadside point's lobe", (1, 360), "degrees")
    bistatic_db: float = setting(0.0, "Most that it loses between radars 10° apart", (0, 60), "dB")


@dataclass(frozen=True)
class Road(Settings):
    """The physical ground. Where a scenario has it, vehicles have bodies too."""

    width: float = setting(10.5, "Width of the asphalt, along the lead's path", (0, 1000), "m")
    shift: float = setting(0.0, "How far to the left of that path its middle is", (-100, 100), "m")
    asphalt_db: float = setting(-40.0, "Cross-section of asphalt over its area", (-200, 20), "dB")
    verge_db: float = setting(-18.0, "The same of the ground beside it", (-200, 20), "dB")
    shadow_db: float = setting(15.0, "Loss past one body, one way", (0, 200), "dB")
    grain: float = setting(1.2, "Side of the smallest patch of ground", (0.1, 10), "m")
    mirror: float = setting(0.0, "Share of the amplitude that it reflects", (0, 1))
    radius: float = setting(0.0, "Of a bend to the left; 0 for none", (-1e5, 1e5), "m")

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < abs(self.radius) < _TIGHTEST:
            raise InputError(
                f"radius: expected 0, or at least {_TIGHTEST:g} m either way, got {self.radius:g}"
            )


@dataclass(frozen=True)
class Barrier(Settings):
    """A guard rail or a row of house fronts along the road: a mirror, and a rough line."""

    offset: float = setting(5.0, "Distance to the left of the lead's path", (-100, 100), "m")
    kind: str = setting("rail", "A wall also hides what is behind it", choices=("rail", "wall"))
    reflection: float = setting(0.4, "Share of the amplitude that it reflects", (0, 1))
    rcs_dbsm: float = setting(-12.0, "Cross-section of each metre", (-100, 60), "dBsm")
    start: float = setting(-1e8, "Where it begins along the road", (-1e8, 1e8), "m")
    end: float = setting(1e8, "Where it ends", (-1e8, 1e8), "m")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end <= self.start:
            raise InputError(f"end: expected more than start ({self.start:g} m), got {self.end:g}")


@dataclass(frozen=True)
class Hardware(Settings):
    """What the radar equation needs to know of every radar. The defaults are a single chip's."""

    power_dbm: float = setting(12.0, "Transmit power", (-50, 80), "dBm")
    noise_figure_db: float = setting(14.0, "Noise figure", (0, 60), "dB")
    antenna_gain_dbi: float = setting(10.5, "Gain of each antenna", (-20, 50), "dBi")
    pattern_exponent: float = setting(3.0, "Power of the cosine in its pattern", (0, 100))
    height: float = setting(0.6, "Height above the road", (0, 10), "m")
    sampling_time: float | None = setting(None, "Time that the samples take", (1e-7, 1e-2), "s")
    elevation_deg: float | None = setting(None, "Height of the beam at -3 dB", (1, 180), "degrees")

    def pattern(self, cosines: np.ndarray) -> np.ndarray:
        """An antenna's power gain over that on its boresight. Nothing comes from behind."""
        return np.maximum(cosines, 0) ** self.pattern_exponent * (cosines > 1e-6)

    def unit_snr(self, wavelength: float, sampling_time: float) -> float:
        """The radar equation for 1 m² at 1 m, in a range-compressed sample."""
        gain_db = self.power_dbm - 30 + 2 * self.antenna_gain_dbi - self.noise_figure_db
        energy = 10 ** (gain_db / 10) * wavelength**2 / (4 * math.pi) ** 3 * sampling_time
        return float(energy / (Boltzmann * 290))


@dataclass(frozen=True)
class Oscillators(Settings):
    """Free-running oscillators. Each figure is that between two radars."""

    clock_error: float = setting(0.0, "Largest clock offset", (0, 1e-3), "s")
    clock_drift: float = setting(0.0, "Its fastest change in a second", (0, 1e-3), "s")
    carrier_error_ppm: float = setting(0.0, "Largest carrier offset", (0, 1000), "ppm")
    carrier_drift_ppm: float = setting(0.0, "Its fastest change in a second", (0, 1000), "ppm")
    jitter: float = setting(0.0, "Standard deviation of a frame's trigger", (0, 1e-3), "s")
    phase_noise: bool = setting(False, "Whether the carriers have phase noise")
    random_phase: bool = setting(False, "Whether every chirp starts at a random phase")
    stretch: bool = setting(True, "Whether a carrier offset also stretches the timing")


@dataclass(frozen=True)
class Flaws(Settings):
    """Of a real chip. Levels are over a raw sample's noise, and none is there unless given."""

    settling_db: float | None = setting(None, "Transient at a chirp's start", (-60, 100), "dB")
    settling_time: float = setting(1.3e-6, "Its time constant", (1e-8, 1e-3), "s")
    leakage_db: float | None = setting(None, "Leakage and the bumper's echo", (-60, 100), "dB")
    spur_db: float | None = setting(None, "Strongest harmonic of a spur", (-60, 100), "dB")
    spur_frequency: float = setting(250e3, "Its fundamental", (1, 1e9), "Hz")
    high_pass: float = setting(0.0, "Corner of the IF filter; 0 for a flat band", (0, 1e8), "Hz")
    clip_db: float | None = setting(None, "Where the converter clips I and Q", (0, 100), "dB")


@dataclass(frozen=True)
class Damage(Settings):
    """Harm of a set size to every frame, wherever the radar is."""

    burst_share: float = setting(0.0, "Share of the chirps that a burst hits", (0, 1))
    burst_samples: int = setting(16, "Length of a burst", (1, 4096))
    burst_db: float = setting(35.0, "Its power over a raw sample's noise", (-20, 100), "dB")
    lost_packets: float = setting(0.0, "Share of a capture's packets that are zeros", (0, 1))


@dataclass(frozen=True)
class Link(Settings):
    loss: float = setting(0.0, "Chance that a receiver misses a V2V message", (0, 1))
    delay: float = setting(0.0, "Delay of every V2V message", (0, 10), "s")
    outage_start: float = setting(0.0, "When every radio goes out", (0, 1e6), "s")
    outage: float = setting(0.0, "For how long", (0, 1e6), "s")
