"""How often the 90% range of Depth change holds the true net volume, for each kind of error and of change."""

import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

import seabed_mapper.api as seabed
from support.synthetic.repeat_survey_files import write_trial
from support.synthetic.repeat_surveys import CHANGES, ERRORS

from .surveys import table

FIRST_SEED = 2000  # The method was developed on lower seeds,
UNSEEN = ("refraction and offset", "noise on slopes and offset", "all together")  # and without these errors.
TRIALS_PER_SEED = 3
MODES = {
    "Stable ground found": (False, False),
    "Stable ground found, surveys aligned": (False, True),
    "Stable ground outlined": (True, False),
    "Stable ground outlined, surveys aligned": (True, True),
}


def study(_surveys, seeds):
    held, alarms = defaultdict(list), defaultdict(list)
    trials = product(range(FIRST_SEED, FIRST_SEED + TRIALS_PER_SEED * seeds), ERRORS, CHANGES)
    with tempfile.TemporaryDirectory() as folder:
        for seed, error, change in trials:
            whole, zone, warnings = outcome(Path(folder), seed, error, change)
            for row in (error, change, "All"):
                held[row].append(whole)
            held["All, in a zone"].append(zone)
            alarms[error].append(warnings)
    rows = [
        [name + "*" * (name in UNSEEN), str(len(held[name])), *shares(held[name])]
        for name in (*ERRORS, *CHANGES, "All", "All, in a zone")
    ]
    table(
        "The 90% range holds the true net volume (*not used in development)",
        ["Kind of error or change", "Trials", *MODES],
        rows,
    )
    rows = [[name, *shares(found)] for name, found in alarms.items()]
    table(
        "Warnings, with stable ground found and no true shift", ["Errors", "Of an offset", "Of a shift"], rows
    )


def shares(outcomes):
    return [f"{share:.0%}" for share in np.mean(outcomes, axis=0)]


def outcome(folder, seed, error, change):
    trial = write_trial(folder, seed, error, change)
    whole, zone, runs = [], [], []
    for outlined, align in MODES.values():
        runs.append(seabed.Run(threads=1))
        settings = {"stable": trial.stable if outlined else None, "align": align, "zones": trial.zones}
        found = seabed.depth_change(
            trial.before, trial.after, folder / "change.tif", **settings, run=runs[-1]
        )
        whole.append(found.total.net_low <= trial.net <= found.total.net_high)
        zone.append(found.zones[0].net_low <= trial.net_in_zone <= found.zones[0].net_high)
    warned = " ".join(runs[0].warnings)
    return whole, zone, ["vertical offset" in warned, "horizontal shift" in warned]
