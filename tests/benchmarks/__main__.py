"""Runs the cases of every module here, and prints a Markdown table."""

import argparse
import importlib
import logging
import pkgutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from .harness import CASES, Bench, Row, machine


def main():
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        if "._" not in module.name:
            importlib.import_module(module.name)
    parser = argparse.ArgumentParser(
        "scripts/benchmark",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="cases:\n" + "\n".join(f"  {name:<16}{case.__doc__ or ''}" for name, case in CASES.items()),
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="all of them, if none is named")
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median (5)")
    parser.add_argument(
        "--patience", type=float, default=10, help="seconds after which no run is repeated (10)"
    )
    parser.add_argument(
        "--scale", type=float, default=1, help="multiplies each grid's side; 0.1 tries things out"
    )
    parser.add_argument("--folder", help="where the temporary files go; the largest case needs 9 GB")
    options = parser.parse_args()
    if unknown := [name for name in options.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}; choose from {', '.join(CASES)}")

    logging.getLogger("seabed_mapper").setLevel(logging.ERROR)
    print(machine(), "\n")
    if options.scale != 1:
        print(f"Sides are scaled by {options.scale:g}, so the targets do not apply.\n")
    print(Row("Work", "Ours", "Against", "Result", "Target"), Row(*["---"] * 5), sep="\n", flush=True)
    failed, started = [], time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="seabed-benchmark-", dir=options.folder) as folder:
        bench = Bench(Path(folder), max(1, options.repeats), options.patience, options.scale)
        for name in options.cases or CASES:
            try:
                for row in CASES[name](bench):
                    print(row, flush=True)
            except Exception:  # The other cases are still worth having.
                traceback.print_exc()
                failed.append(name)
    print(f"\nThat took {(time.perf_counter() - started) / 60:.1f} minutes.")
    return f"These cases failed: {', '.join(failed)}" if failed else 0


sys.exit(main())
