"""The compiled sums over a cube (bins, D, cells) of kernels/*.cpp. Both its ends wrap round."""

from __future__ import annotations

import ctypes

import numpy as np

from cav_tap_scheduler import numerics


def call(name: str, *arguments: int | float | np.ndarray) -> None:
    """Arrays go in single precision or as 64-bit integers. Results must be made in that form."""
    kinds = {"c": np.complex64, "f": np.float32, "i": np.int64}
    held, values = list[np.ndarray](), list[object]()
    for value in arguments:
        if isinstance(value, np.ndarray):
            held.append(np.ascontiguousarray(value, kinds[value.dtype.kind]))
            values.append(ctypes.c_void_p(held[-1].ctypes.data))
        else:
            values.append(
                ctypes.c_float(value) if isinstance(value, float) else ctypes.c_int64(value)
            )
    getattr(numerics.kernels(), name)(*values)


def filter_patches(
    cube: np.ndarray,
    bins: np.ndarray,
    cells: np.ndarray,
    filters: np.ndarray,
    shape: tuple[int, int],
) -> np.ndarray:
    """`wᴴy` for `filters` (n, D), in a patch of `shape` around each place: (n, bins, cells)."""
    outputs = np.empty((len(bins), *shape), np.complex64)
    corners = (bins - shape[0] // 2, cells - shape[1] // 2)
    call("filter_patches", cube, *cube.shape, len(bins), *corners, filters, *shape, outputs)
    return outputs


def blend_patches(
    cube: np.ndarray, bins: np.ndarray, cells: np.ndarray, taps: np.ndarray
) -> np.ndarray:
    """The sum of the snapshots around each place, weighted by `taps` (n, bins, cells): (n, D)."""
    shape, snapshots = taps.shape[1:], np.empty((len(bins), cube.shape[1]), np.complex64)
    corners = (bins - shape[0] // 2, cells - shape[1] // 2)
    call("blend_patches", cube, *cube.shape, len(bins), *corners, taps, *shape, snapshots)
    return snapshots


def ridge_image(
    cube: np.ndarray, steering: np.ndarray, first_bins: np.ndarray, heights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The most of `|sᴴy|²/D` in `heights` bins from `first_bins` on, and its bin: (A, cells) each.

    `steering` is (G, A, D) and the others are (G, A), for G equal stretches of whole eights of
    cells.
    """
    powers, places = np.empty((2, steering.shape[1], cube.shape[2]), np.float32)
    looks = (*steering.shape[:2], steering, first_bins, heights)
    call("ridge_image", cube, *cube.shape, *looks, powers, places)
    return powers, places


def whiten(
    cube: np.ndarray,
    steering: np.ndarray,
    clutter: tuple[np.ndarray, np.ndarray, np.ndarray],
    base: np.ndarray,
    scatter: float,
    least: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`R⁻¹` (models, D, D), the model of each stretch and bin, and `yᴴR⁻¹y` (bins, cells).

    `R = base + Σ p·(ssᴴ + scatter·I)/D` over the directions whose p in the bin is above `least`.
    `clutter` holds each one's peak, place and deviation (G, A): p is a Gaussian over the bins.
    Model 0 is `base` alone.
    """
    (bins, size, cells), stretches = cube.shape, len(steering)
    inverses = np.empty((stretches * bins + 1, size, size), np.complex64)
    models, energy = np.empty((stretches, bins), np.int64), np.empty((bins, cells), np.float32)
    given = (*steering.shape[:2], steering, *clutter, base, scatter, least)
    call("whiten", cube, *cube.shape, *given, inverses, models, energy)
    return inverses[: models.max() + 1], models, energy


def loop_changes(samples: np.ndarray) -> np.ndarray:
    """The power of each sample's change from the loop before: (loops, L, samples).

    It is summed over the antennas, and over five samples with the weights 1, 2, 3, 2, 1. The first
    loop follows the last. Of one or two loops, it is the samples' own power.
    """
    changes = np.empty((*samples.shape[:2], samples.shape[3]), np.float32)
    call("loop_changes", samples, *samples.shape, changes)
    return changes
