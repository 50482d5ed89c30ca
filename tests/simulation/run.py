"""Run many seeds, or replay one: `python -m tests.simulation.run --help`."""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

# The frames are tiny, so threads only cost time. Polars reads this when it is imported.
os.environ.setdefault("POLARS_MAX_THREADS", "1")

from pipelines.setup import preset_names
from schema.process.progress import log
from schema.process.tuning import collect_less_often
from tests.simulation.simulation import MONTHS, Failure, simulate


def _outcome(options, case):
    """Whether a preset and seed pass, and the text to print."""
    preset, seed = case
    collect_less_often()
    log.disabled = True
    with tempfile.TemporaryDirectory(prefix="simulation-") as scratch:
        folder = options.keep / f"{preset}-{seed}" if options.keep else Path(scratch)
        try:
            steps = simulate(folder, preset, seed, options.months)
        except Failure as failure:
            return False, f"{failure}\n{preset}, seed {seed}: FAILED"
    shown = steps if options.seed is not None else []
    return True, "\n".join([*shown, f"{preset}, seed {seed}: passed"])


def main():
    parser = argparse.ArgumentParser(description="Simulate the years of small made-up funds.")
    parser.add_argument("--seeds", type=int, default=10, help="how many, over all presets")
    parser.add_argument("--first", type=int, default=1, help="the first of those seeds")
    parser.add_argument("--seed", type=int, help="replay this one, and print its steps")
    parser.add_argument("--preset", choices=preset_names(), help="by default each in turn")
    parser.add_argument("--months", type=int, choices=range(2, 61), default=MONTHS, metavar="2..60")
    parser.add_argument("--keep", type=Path, help="leave each fund and its files in this folder")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args()
    presets = [options.preset] if options.preset else preset_names()
    seeds = range(options.first, options.first + options.seeds)
    if options.seed is not None:
        seeds = [options.seed]
    cases = [(presets[seed % len(presets)], seed) for seed in seeds]
    failed = 0
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        for passed, text in pool.map(partial(_outcome, options), cases):
            failed += not passed
            print(text, flush=True)
    print(f"{len(cases) - failed} passed, {failed} failed.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
