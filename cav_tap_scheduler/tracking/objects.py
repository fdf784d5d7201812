"""The tracker's state: a row for each source of echoes, whether it is listed or not."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.models import MODES
from cav_tap_scheduler.tracking.tables import Column, EllipseColumn, Table

RADARS = 32  # that an object tells apart; further ones share an entry


class Objects(Table):
    """A state is the near end's x and y, their rates, and the square of its height over the radar.

    The body reaches from there along `axis`, away from the radars.
    """

    mean = Column(float, len(MODES.share), 5)
    covariance = Column(float, len(MODES.share), 5, 5)
    modes = Column(float, len(MODES.share))  # their probabilities
    position = Column(complex)  # these five follow from the modes
    velocity = Column(complex)
    position_error = EllipseColumn()
    velocity_error = EllipseColumn()
    moving = Column()  # the probability that it is faster than `MODEL.creep`
    place = Column(complex)  # m along the road + j·m to its left
    forward = Column(complex)  # the road's direction there
    axis = Column(complex)
    span = Column()  # m along the axis that have given returns
    width = Column()  # m
    scatter = Column()  # m², the variance of its returns across the axis
    rcs = Column()  # dBsm, or NaN
    slip = Column()  # m by which its returns run ahead of where their Doppler takes it
    looks = Column()  # scans that have seen it
    odds = Column()  # ln, that its returns have a lasting source

    id = Column(np.int64)
    kinds = Column(float, 4)  # the probability of each of `KINDS`
    top_speed = Column()  # m/s
    copy = Column()  # the probability that the source is a member, a ghost or a part
    part = Column()  # the probability that it is the far part of a longer body
    member = Column()  # the share of its life in which it was where a member may be
    beyond = Column()  # the probability that it is seen through a mirror
    length = Column()  # m to the end of its farthest part
    relevance = Column()  # that it could be a road user, and has moved or stands in the way
    position_drift = EllipseColumn()  # what the odometry's errors add, which no filter averages out
    velocity_drift = Column()  # m²/s²
    first_seen = Column()
    last_seen = Column()
    named = Column()  # when a radar's label last had its id
    detection = Column(np.float32, RADARS)  # each radar's probability of a return, in its view
    has_moved = Column(bool)
    is_listed = Column(bool)

    @property
    def existence(self) -> np.ndarray:
        """The probability that it is a real object, of those that the list is for."""
        return expit(self.odds) * (1 - self.copy) * self.relevance

    def moved(self, way: np.ndarray) -> Objects:
        """With each near end moved."""
        result = self.changed(position=self.position + way)
        result.mean[..., 0] += way.real[:, None]
        result.mean[..., 1] += way.imag[:, None]
        return result
