"""Fit a path's pose, velocity and carrier errors, and its noise, to its own clutter."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.paper.covariance import Ridge, solve
from cav_tap_scheduler.detection.paper.path import Path

_CELLS = 24
_SNAPSHOT = 64  # samples; a small array stacks passes up to this, to see Doppler
_SNAPSHOTS_A_CELL = 4
_STEPS_TRACKING, _STEPS_ACQUIRING = 3, 12
_SETTLED = 40.0  # gain in log-likelihood, over all cells, after which one step is enough
_OUTLIER = 5.0  # times the median cell's noise
_PROBE = 1e-2  # standard deviations, for derivatives
_BOUND = 8.0  # standard deviations
_DEEPEST = 1e-7  # noise over clutter power; noise-free input stops here


@dataclass(frozen=True)
class Alignment:
    """`errors` are in expected standard deviations; see `corrected` for their order."""

    errors: np.ndarray
    noise: float
    settled: bool = False


def corrected(path: Path, options: DetectorOptions, errors: np.ndarray) -> Path:
    """Apply errors of the lead's velocity and, on a peer's path, of the peer's pose and carrier."""
    turn, lead, sender = math.radians(options.heading_error_deg), path.lead, path.sender
    # The axes are the lead's, so its heading error turns everything else.
    spin = complex(np.exp(1j * turn * errors[0]))
    velocity = lead.velocity * spin + options.speed_error * complex(*errors[1:3])
    lead = dataclasses.replace(lead, velocity=velocity)
    if path.is_monostatic:
        return dataclasses.replace(path, lead=lead, sender=lead)
    sender = dataclasses.replace(
        sender,
        position=sender.position * spin + 2**0.5 * options.position_error * complex(*errors[3:5]),
        velocity=sender.velocity * spin + options.speed_error * complex(*errors[5:7]),
        heading=sender.heading + turn * (errors[0] + errors[7]),
    )
    offset = options.carrier_error * errors[8]
    return dataclasses.replace(path, lead=lead, sender=sender, carrier_offset=offset)


def align(
    path: Path,
    options: DetectorOptions,
    cells: np.ndarray,
    passes: np.ndarray,
    previous: Alignment | None,
) -> Alignment:
    """Maximum likelihood on some of `cells`, from `passes` (loops, N, M, cells).

    The errors drift over seconds, so a fit that starts from the last frame's needs about one step.
    """
    cells = cells[np.unique(np.linspace(0, len(cells) - 1, _CELLS).astype(int))]
    loops, antennas, receivers, _ = passes.shape
    stack = min(loops, max(1, _SNAPSHOT // (antennas * receivers)))
    count = min(_SNAPSHOTS_A_CELL, loops // stack)
    snapshots = np.moveaxis(passes[: count * stack, ..., cells], -1, 0)
    snapshots = snapshots.reshape(len(cells), count, -1, receivers)
    energy = float(np.median(np.mean(np.abs(snapshots) ** 2, axis=(1, 2, 3))))
    fit = previous or Alignment(np.zeros(3 if path.is_monostatic else 9), energy / 30)
    if energy == 0:
        return Alignment(fit.errors, 0.0)
    path = path.stacked(stack)
    for _ in range(_STEPS_TRACKING if previous else _STEPS_ACQUIRING):
        noise = float(np.clip(fit.noise, _DEEPEST * energy, 2 * energy))
        fit, gain = _step(path, options, cells, snapshots, Alignment(fit.errors, noise))
        if settled := gain < _SETTLED and 0.7 < fit.noise / noise < 1.4:
            break
    return Alignment(fit.errors, max(fit.noise, _DEEPEST * energy), settled)


def _step(
    path: Path, options: DetectorOptions, cells: np.ndarray, snapshots: np.ndarray, fit: Alignment
) -> tuple[Alignment, float]:
    """One Gauss-Newton step on `yᴴR⁻¹y` with the patch amplitudes held, and its predicted gain."""
    count, columns = len(cells), snapshots.shape[1]
    ridge = Ridge(corrected(path, options, fit.errors), options, cells, snapshots)
    halves = ridge.inverses(fit.noise)[:, 0]
    data = snapshots.reshape(count, columns, -1).swapaxes(1, 2) / np.float32(fit.noise**0.5)
    white = solve(halves, data)

    back = white.swapaxes(1, 2).reshape(snapshots.shape) @ ridge.receive.T.conj()
    amplitudes = (back * ridge.transmit[:, None].conj()).sum(axis=2) * ridge.power[:, None]
    patches = ridge.transmit[:, None] * (amplitudes / np.float32(fit.noise))[:, :, None]
    by_antenna, by_slot = (
        patches.reshape(count, -1, patches.shape[-1])
        @ (slope[..., None] * ridge.receive[:, None]).reshape(*slope.shape[:2], -1)
        for slope in _slopes(path, options, cells, ridge, fit.errors)
    )
    shape = (count, columns, len(path.slots), len(fit.errors), -1)
    jacobian = by_antenna.reshape(shape) * path.antennas[:, None, None].astype(np.float32)
    jacobian += by_slot.reshape(shape) * path.slots[:, None, None].astype(np.float32)
    jacobian = 2j * np.pi * jacobian.swapaxes(3, 4).reshape(count, columns, -1, len(fit.errors))

    # A cell that holds a target fits badly whatever the errors are, and counts for less.
    misfit = np.maximum((data.conj() * white).real.sum(axis=(1, 2)), 1e-30)
    weights = np.minimum(1, 1.5 * np.median(misfit) / misfit) ** 2
    adjoint = jacobian.conj().swapaxes(2, 3) * weights[:, None, None, None]
    curvature = 2 * (adjoint @ solve(halves[:, None], jacobian)).real.sum(axis=(0, 1), dtype=float)
    slope = 2 * (adjoint @ white.swapaxes(1, 2)[..., None]).real.sum(axis=(0, 1, 3)) - fit.errors
    step = np.linalg.solve(curvature + np.eye(len(slope)), slope)

    freedom = np.maximum(2 * columns * np.einsum("cii->c", halves).real, 1e-30)
    # A median would be biased low on a small array, and the fixed point would sink to zero.
    residual = (np.abs(white) ** 2).sum(axis=(1, 2))
    usual = residual / freedom <= _OUTLIER * np.median(residual / freedom)
    noise = fit.noise * float(residual[usual].sum() / freedom[usual].sum())
    return Alignment(np.clip(fit.errors + step, -_BOUND, _BOUND), noise), float(step @ slope) / 2


def _slopes(
    path: Path, options: DetectorOptions, cells: np.ndarray, ridge: Ridge, errors: np.ndarray
) -> list[np.ndarray]:
    """How each patch's antenna and slot frequencies change with each error: (C, P, errors)."""
    probes = errors + _PROBE * np.eye(len(errors))
    moved = [corrected(path, options, probe).ground(cells, ridge.azimuths) for probe in probes]
    changes = (
        [ground.tx - ridge.ground.tx for ground in moved],
        [ground.slot - ridge.ground.slot for ground in moved],
    )
    return [(np.stack(change, axis=-1) / _PROBE).astype(np.float32) for change in changes]
