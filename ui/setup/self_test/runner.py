"""Running the checks one after another, whatever becomes of each."""

from __future__ import annotations

import gc
import shutil
import tempfile
import time
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Callable

from ....algorithms import compiler
from ....algorithms.errors import Cancelled, SeabedError
from ....algorithms.libraries import import_failure, install_steps, naming_missing_packages
from ....algorithms.run import Run
from .. import packages
from .outcomes import FAILED, PASSED, SKIPPED, Findings, Outcome
from .privacy import personal_folders, personal_names, without_personal
from .system import describe_system

if TYPE_CHECKING:
    from .bench import Bench, Comparison
    from .checks import Check

# Spaces and accents are what most often breaks a program on another system.
FOLDER_PREFIX = "Seabed Mapper à Curaçao "


def run_checks(run: Run, announce: Callable[[str], None]) -> Findings:
    """`announce` hears the title of each check as it starts. Only a cancel raises an error."""
    folder, outcomes, notes = None, [], []
    try:
        with naming_missing_packages():
            # Late, so that a QGIS which cannot load them is told so in the text.
            from .bench import Bench
            from .checks import CHECKS
        folder = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX))
        bench = Bench(folder, run)
        # To compile every kernel would take longer than the whole test may.
        bench.use_numba = run.use_numba and compiler.is_done(compiler.ALL)
        if run.use_numba and not bench.use_numba and packages.find("numba"):
            notes.append("numba has not compiled its kernels yet, so only the last check tried it.")
        for number, check in enumerate(CHECKS):
            run.progress(number / len(CHECKS))
            announce(check.title)
            outcomes.append(_attempt(check, bench))
        run.progress(1)
    except Cancelled:
        raise
    except Exception as error:
        outcomes.append(Outcome("Starting the test", FAILED, 0, _message(error), traceback.format_exc()))
    finally:
        if folder is not None and not _remove(folder):
            notes.append(
                f"Some files are still in use. Delete “{folder.name}” from your temporary folder later."
            )

    folders, names = personal_folders(folder), personal_names()
    for index, outcome in enumerate(outcomes):
        if outcome.status == FAILED:  # The others hold only our own words.
            outcomes[index] = outcome._replace(
                detail=without_personal(outcome.detail, folders, names),
                traceback=without_personal(outcome.traceback, folders, names),
            )
    return Findings(describe_system(run), outcomes, notes)


def _attempt(check: Check, bench: Bench) -> Outcome:
    from .bench import Skipped

    if check.needs and packages.find(check.needs) is None:
        return Outcome(
            check.title, SKIPPED, 0, f"{check.needs} is not installed. {install_steps(check.needs)}"
        )
    if check.needs == "numba" and not bench.run.use_numba:
        return Outcome(
            check.title, SKIPPED, 0, "numba is switched off. To try it, tick “Use numba” in Setup."
        )
    start, trace = time.perf_counter(), ""
    try:
        failure = check.needs and import_failure(check.needs)
        if failure:
            raise SeabedError(
                f"{check.needs} is installed, but does not load ({failure}). Check it in Setup."
            )
        comparisons = list(check.compare(bench))
        status = PASSED if all(comparison.holds for comparison in comparisons) else FAILED
        detail = "; ".join(map(_in_words, comparisons))
    except Cancelled:
        raise
    except Skipped as reason:
        status, detail = SKIPPED, str(reason)
    except Exception as error:
        status, detail, trace = FAILED, _message(error), traceback.format_exc()
    return Outcome(check.title, status, time.perf_counter() - start, detail, trace)


def _in_words(comparison: Comparison) -> str:
    what, found, (low, high) = comparison
    if comparison.holds:
        return f"{what} {found:.8g}"
    wanted = f"{low:.9g}" if low == high else f"{low:.9g} to {high:.9g}"
    return f"{what} {found:.9g}, but should be {wanted}"


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, SeabedError) else f"{type(error).__name__}: {error}"


def _remove(folder: Path) -> bool:
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        gc.collect()  # Windows cannot delete a file that a forgotten dataset holds open.
        shutil.rmtree(folder, ignore_errors=True)
    return not folder.exists()
