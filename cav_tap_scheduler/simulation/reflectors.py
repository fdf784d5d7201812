"""Point scatterers, and the way in which each one's echo depends on where it is seen from."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

NOBODY = -1
_BESIDE_LOBE = 10 ** (-25 / 10)  # of the power in a lobe's middle
_BISTATIC = math.radians(10)  # between two radars, from where on a point's loss is whole
_TWIST = 0.3  # rad of phase for each dB of that loss


@dataclass(frozen=True)
class Reflectors:
    """Points, all (Q,). `amplitudes` are over the noise, one metre ahead of both radars.

    `ideal` ones have an `snr_db`: they are lit evenly across the field of view, and not beyond.
    `owners` number the objects, of which the targets come first. The `main` point of an object is
    never hidden by its own body. A lobe points along `normals`, and is `lobes` wide at -3 dB.
    """

    positions: np.ndarray
    amplitudes: np.ndarray
    velocities: np.ndarray
    accelerations: np.ndarray
    heights: np.ndarray  # above the radars
    ideal: np.ndarray
    fading: np.ndarray
    owners: np.ndarray
    main: np.ndarray
    normals: np.ndarray
    lobes: np.ndarray
    bistatic_db: np.ndarray
    mirrored: np.ndarray  # whether rails and walls show its images

    @classmethod
    def of(cls, positions: Any, amplitudes: Any, **given: Any) -> Reflectors:
        """Whatever is not given is that of a steady point at rest, alike from all sides."""
        defaults = {
            "amplitudes": 0.0, "velocities": 0j, "accelerations": 0j, "heights": 0.0,
            "ideal": False, "fading": False, "owners": NOBODY, "main": False, "normals": 1 + 0j,
            "lobes": math.inf, "bistatic_db": 0.0, "mirrored": False,
        }  # fmt: skip
        values = defaults | given | {"amplitudes": amplitudes}
        columns = {k: np.full(len(positions), v, type(defaults[k])) for k, v in values.items()}
        return cls(np.asarray(positions, complex), **columns)

    @classmethod
    def joined(cls, parts: Sequence[Reflectors]) -> Reflectors:
        names = (field.name for field in dataclasses.fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def aspect(self, chosen: np.ndarray, outward: np.ndarray, inward: np.ndarray) -> np.ndarray:
        """The factor of the `chosen` points' echoes, from unit vectors towards the two radars.

        A lobe is seen along their bisector, which is where a facet flashes.
        """
        off = np.angle((outward + inward) * self.normals[chosen].conj())
        lobe = np.maximum(np.exp2(-((2 * off / self.lobes[chosen]) ** 2)), _BESIDE_LOBE)
        apart = np.abs(np.angle(outward * inward.conj())) / _BISTATIC
        loss_db = self.bistatic_db[chosen]
        lost = 10 ** (-loss_db * np.minimum(apart, 1) ** 2 / 10)
        return np.asarray(np.sqrt(lobe * lost) * np.exp(1j * _TWIST * loss_db * apart))
