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
    segments,
    spread_design,
    station_weights,
    whole_map,
)
from .surveys import WITH_CLASSES, Surveys, missing_files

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
    "segments": segments,
}
# The public surveys that each study reads. The other studies make synthetic ones.
NEEDS = {
    "classes": WITH_CLASSES,
    "quantities": [survey for survey, *_ in quantities.CASES],
    "whole-map": WITH_CLASSES,
    "station-weights": station_weights.SURVEYS,
    "habitat-change": WITH_CLASSES,
    "depths": ("seribu", "lizard_island", "ponce"),
    "scenes": ("lizard_island",),
    "segments": segments.REAL,
}


def check_surveys(folder, studies):
    """Stops before any work, since a study can take many minutes to reach the file that it lacks."""
    missing = missing_files(folder, {survey for study in studies for survey in NEEDS.get(study, ())})
    if not missing:
        return
    cause = (
        f"The folder {folder} lacks" if folder.is_dir() else f"There is no folder {folder}. It should hold"
    )
    listed = "".join(f"  {path}\n" for path in missing)
    synthetic = ", ".join(study for study in STUDIES if study not in NEEDS)
    raise SystemExit(
        f"{cause} these files of the public surveys:\n{listed}"
        "Give their folder with --surveys FOLDER. docs/accuracy.md says where each is published.\n"
        f"These studies need none of them: {synthetic}."
    )


def main():
    parser = argparse.ArgumentParser("scripts/accuracy", description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument(
        "--surveys", type=Path, default=DATA, metavar="FOLDER", help="holds a folder for each public survey"
    )
    parser.add_argument("--seeds", type=int, default=5, help="how many sets of folds, or of samples")
    chosen = parser.parse_args()
    if set(chosen.studies) - set(STUDIES):
        parser.error(f"choose from {', '.join(STUDIES)}")
    studies = chosen.studies or list(STUDIES)
    check_surveys(chosen.surveys, studies)
    logging.getLogger("seabed_mapper").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        surveys = Surveys(chosen.surveys, Path(folder))
        for name in studies:
            STUDIES[name].study(surveys, chosen.seeds)


if __name__ == "__main__":
    main()
