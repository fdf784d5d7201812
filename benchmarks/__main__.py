"""`python -m benchmarks [NAME ...]` prints the tables of docs/benchmarks.md.

For the tables of tracking, SEEDS="10 11" and SCENES="far lane" in the environment choose a part.
"""

from __future__ import annotations

import argparse
import importlib
import pkgutil
from pathlib import Path

from cav_tap_scheduler.numerics import limit_blas_threads


def main() -> None:
    """A module of this folder offers the functions in its `TABLES`."""
    limit_blas_threads()
    found = pkgutil.iter_modules([str(Path(__file__).parent)])
    modules = [importlib.import_module(f"benchmarks.{module.name}") for module in found]
    tables = {f.__name__: f for module in modules for f in getattr(module, "TABLES", ())}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(tables)}")
    names = parser.parse_args().names or list(tables)
    if unknown := set(names) - set(tables):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    for name in names:
        tables[name]()


if __name__ == "__main__":
    main()
