"""Prints the tables of docs/accuracy.md."""

import argparse
import logging
import tempfile
from pathlib import Path

from support.package import DATA

from . import (
    classes,
    depth_change,
    depths,
    first_design,
    habitat_change,
    next_samples,
    quantities,
    scenes,
    spread_design,
    station_weights,
    whole_map,
)
from .surveys import Surveys

STUDIES = {
    "classes": classes,
    "quantities": quantities,
    "whole-map": whole_map,
    "next-samples": next_samples,
    "station-weights": station_weights,
    "first-design": first_design,
    "spread-design": spread_design,
    "habitat-change": habitat_change,
    "depths": depths,
    "depth-change": depth_change,
    "scenes": scenes,
}


def main():
    parser = argparse.ArgumentParser("scripts/accuracy", description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--data", type=Path, default=DATA, help="a folder with a folder for each survey")
    parser.add_argument("--seeds", type=int, default=5, help="how many sets of folds, or of samples")
    chosen = parser.parse_args()
    if set(chosen.studies) - set(STUDIES):
        parser.error(f"choose from {', '.join(STUDIES)}")
    logging.getLogger("seabed_mapper").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        surveys = Surveys(chosen.data, Path(folder))
        for name in chosen.studies or STUDIES:
            STUDIES[name].study(surveys, chosen.seeds)


if __name__ == "__main__":
    main()
