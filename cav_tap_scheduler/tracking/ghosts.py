"""Objects that are another body's echo. Each must also be fainter than that body.

- One that lies inside the body is a wheel or a limb, or something that the body drove under.
- An echo that left by way of a mirror comes straight back: it lies on the body's bearing and a
  little farther, and closes a little more slowly.
- An echo that comes back by way of a mirror lies beyond it. Unfolded there, for one bounce or for
  two, it lands on the body and has its Doppler. A real vehicle beyond a rail does not.

kernels/track_ghosts.cpp has the loop.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.models import FOR_KERNELS, MODEL
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.tables import Column, Table, run


class Bodies(Table):
    """Boxes that give echoes: the likelier objects, and the platoon's own vehicles."""

    row = Column(np.int64)  # among the objects, or −1 for a member
    end = Column(complex)
    axis = Column(complex)
    length = Column()
    width = Column()
    velocity = Column(complex)
    rcs = Column()
    blur = Column()  # m², the variance of its place
    present = Column()  # the probability that it gives echoes
    real = Column()  # and that it is no ghost itself


class Mirrors(Table):
    line = Column(float, 3)  # as in `Road.mirrors`


class Rows(Table):
    row = Column(np.int64)


def bodies_of(objects: Objects) -> Bodies:
    rows = np.flatnonzero(objects.relevance * (1 - objects.copy) > 1 / 3)
    return Bodies.of(
        len(rows),
        row=rows,
        end=objects.position[rows],
        axis=objects.axis[rows],
        length=objects.length[rows],
        width=objects.width[rows],
        velocity=objects.velocity[rows],
        rcs=objects.rcs[rows],
        blur=objects.position_error.mean[rows],
        present=expit(objects.odds[rows]),
        real=1 - objects.copy[rows],
    )


def pooled_mirrors(road: Road, others: Iterable[Road]) -> Mirrors:
    """Those of `road`, and of the radars near it. A mirror runs on past its last return."""
    lines = list(road.mirrors)
    for other in others:
        if (
            other is not road
            and other.mirrors
            and abs(other.origin - road.origin) < 4 * MODEL.longest
        ):
            place = complex(road.locate(np.array(other.origin))[0])
            lines += [(a + place.imag, b + place.real, c + place.real) for a, b, c in other.mirrors]
    reach = np.array([0, -MODEL.longest, MODEL.longest])
    return Mirrors.of(len(lines), line=np.reshape(lines, (-1, 3)) + reach)


def explained(
    objects: Objects, rows: np.ndarray, bodies: Bodies, mirrors: Mirrors, radar: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each of `rows`, the probability that it is a ghost, and whether it is beyond a mirror."""
    chances = np.zeros((len(rows), 2))
    run(
        "explain_objects",
        objects,
        Rows.of(len(rows), row=rows),
        bodies,
        mirrors,
        FOR_KERNELS,
        radar,
        chances,
    )
    return chances[:, 0], chances[:, 1]
