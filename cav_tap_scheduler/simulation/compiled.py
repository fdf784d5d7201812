"""Calls into kernels/echoes.cpp."""

from __future__ import annotations

import ctypes

import numpy as np

from cav_tap_scheduler.numerics import kernels


def call(name: str, *arguments: np.ndarray | int) -> None:
    """Arrays go by their address, so each must have the type that the kernel expects."""
    assert all(a.flags.c_contiguous for a in arguments if isinstance(a, np.ndarray))
    getattr(kernels(), name)(
        *(
            ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.c_int64(a)
            for a in arguments
        )
    )


def add_noise(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add circular Gaussian numbers of unit power to single-precision `values`, and return them."""
    assert values.dtype == np.complex64
    call("add_noise", rng.integers(2**32, size=32, dtype=np.uint32), values.size, values)
    return values
