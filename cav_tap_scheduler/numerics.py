"""The conditions under which this package's many small matrix operations run fastest."""

from __future__ import annotations

import ctypes
import functools
import os
from pathlib import Path


def limit_blas_threads() -> None:
    """Ask for one BLAS thread, unless the user chose a number. Call before importing NumPy.

    More threads only slow matrices this small, and starve the other nodes of a machine.
    """
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"):
        os.environ.setdefault(name, "1")


@functools.cache
def keep_heap() -> None:
    """Free one large block, after which glibc keeps smaller ones instead of unmapping them.

    Page faults on temporary arrays otherwise double the time of a plan or a frame.
    """
    bytes(30 << 20)


@functools.cache
def kernels() -> ctypes.CDLL:
    """The compiled functions of kernels/*.cpp."""
    return ctypes.CDLL(str(Path(__file__).with_name("_kernels.so")))
