"""Where things at rest fall in Doppler, and how strong the ground is there.

The covariances are knowledge-aided (Guerci and Baranoski, IEEE Signal Process. Mag. 23, 2006): the
geometry gives the clutter's ridge over the whole half plane, and the data only its strength.
"""

from __future__ import annotations

import functools

import numpy as np

from cav_tap_scheduler.detection import kernels
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.path import Path, half_plane
from cav_tap_scheduler.detection.spectrum import DEPTH, Spectrum, centred, window

# Errors of 0.3 dB and 3° on each antenna scatter 0.8% of an echo, but into 3 of its 12 dimensions.
SCATTER = 0.03
# A gantry is about 5 m above the radar. At a sine of 0.33, a beam of 29° is 10 dB down both ways.
_HEIGHT, _STEEPEST = 5.0, 0.33


class Ridge:
    """The ground's Doppler in each stretch of a spectrum. Arrays are (G, directions).

    `bins` is its place, `step` its change from one direction to the next, and `spread` the
    deviation from it of what stands within a step. Something above the radar closes more slowly,
    by about `lift` bins.
    """

    def __init__(self, path: Path, options: DetectorOptions, spectrum: Spectrum) -> None:
        radar, self.inward = path.radar, half_plane(path.radar)
        middles = spectrum.first + np.arange((DEPTH - 1) / 2, spectrum.cube.shape[2], DEPTH)
        self.path, self.look = path, path.look_in(middles[:, None], self.inward)
        self.bins = self.look.slot * path.frame_slots
        self.step = np.abs(np.gradient(self.bins, axis=1))
        duration = float(np.linalg.norm(centred(radar.loops) * window(radar.loops)))
        speed = float(np.hypot(options.speed_error, options.clutter_spread))
        variance = self.step**2 / 6  # of a triangle between neighbours
        variance += (path.bend(self.look) * (duration * path.frame_slots**2)) ** 2
        variance += 1 / 6 + (speed / path.resolution) ** 2  # and of one between bins
        if not path.is_own:  # a peer's view turns within a stretch
            farther = path.look_in(middles[:, None] + DEPTH / 12**0.5, self.inward)
            variance += (farther.slot * path.frame_slots - self.bins) ** 2
        self.spread = np.sqrt(variance)
        # The array is level, so the cosine of the azimuth that it measures includes the height.
        rise = np.minimum(_STEEPEST, _HEIGHT / self.look.ranges) / self.inward.real
        self.lift = -self.bins * (1 - np.sqrt(np.maximum(1 - rise**2, 0)))

    @functools.cached_property
    def steering(self) -> np.ndarray:
        """(G, directions, D)."""
        return self.path.steering(self.look.tx, self.look.slot, self.inward)


def whiten(ridge: Ridge, spectrum: Spectrum) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`kernels.whiten` under the clutter that the spectrum shows, in units of its noise."""
    places = np.rint(ridge.bins).astype(int)
    image = kernels.ridge_image(spectrum.cube, ridge.steering, places, np.ones_like(places))[0]
    # The median leaves out single objects. That of an exponential is ln 2 of its mean.
    cells = np.sort(image.reshape(len(image), -1, DEPTH))[..., DEPTH // 2 - 1 : DEPTH // 2 + 1]
    means = (cells[..., 0] + cells[..., 1]).T / (2 * np.log(2) * spectrum.noise[::DEPTH, None])
    means[:, 1:-1] = (means[:, :-2] + means[:, 1:-1] + means[:, 2:]) / 3
    # A beam also hears the directions beside its own, as far as they share its bin.
    beam = len(ridge.inward) / (2 * ridge.path.radar.aperture)
    heard = np.maximum((1 / beam**2 + (ridge.step / ridge.spread) ** 2 / (2 * np.pi)) ** -0.5, 1)
    # Clutter below the noise costs under 3 dB in one dimension, and cannot be told in one stretch.
    peaks = np.where(means > 2, means - 1, 0) / heard
    clutter, base = (peaks, ridge.bins, ridge.spread), _interference(ridge.path, spectrum)
    return kernels.whiten(spectrum.cube, ridge.steering, clutter, base, SCATTER, 1 / beam)


def _interference(path: Path, spectrum: Spectrum) -> np.ndarray:
    """The covariance (D, D) of what is in every bin, from the quieter half of the last stretch.

    Bursts too weak to be found come from one direction, and leave the others as they were.
    """
    receivers, power = path.radar.rx_count, spectrum.power[:, -DEPTH:].sum(axis=1)
    quiet = spectrum.cube[
        np.argsort(power)[: max(1, len(power) // 2)][:: 1 + len(power) // 64], :, -DEPTH:
    ]
    snapshots = quiet.reshape(-1, receivers, DEPTH).swapaxes(0, 1).reshape(receivers, -1)
    values, vectors = np.linalg.eigh(snapshots @ snapshots.conj().T)
    values = values / (values[(receivers - 1) // 2] + 1e-30)
    # Noise alone spreads the eigenvalues by the Marchenko-Pastur law; half the cells are
    # independent.
    by_chance = (1 + (2 * receivers / snapshots.shape[1]) ** 0.5) ** 4
    values = np.where(values > by_chance, values, 1)
    return np.kron(np.eye(len(path.slots)), (vectors * values / values.mean()) @ vectors.conj().T)
