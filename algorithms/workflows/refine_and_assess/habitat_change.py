"""Telling real change from map error between two class maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geodata.change.habitat_files import probabilities_beside
from ...geodata.change.habitat_maps import MapPair, check_comparison, open_map_pair
from ...geodata.change.habitat_probabilities import PARAMETERS, open_probabilities
from ...geodata.change.habitat_tiles import ChangeJudge, count_transitions, fixed_tiles, write_change_map
from ...geodata.outputs.csv_output import write_csv
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.class_map import ClassMap
from ...limits import MAX_CLASSES, check_range
from ...methods.change.habitat_budget import (
    OVERCONFIDENT,
    RARELY_REACHED,
    HabitatChange,
    MapErrors,
    Transitions,
    accuracy_in,
    class_changes,
)
from ...methods.change.habitat_classes import OTHER_CHANGE, change_legend
from ...methods.classes.legend import Legend
from ...reports.change import habitats as words
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...run import Run

MOST_LOGGED = 20  # Classes whose sentence goes in the log. The report has them all.


@dataclass(frozen=True)
class _Settings:
    """The arguments of `habitat_change`, in the order that its report lists them."""

    before: RasterInput
    after: RasterInput
    output: FilePath
    before_probabilities: RasterInput | None
    after_probabilities: RasterInput | None
    before_accuracy: float | None
    after_accuracy: float | None
    before_band: int
    after_band: int
    table: FilePath | None
    report: FilePath | None


def habitat_change(
    before: RasterInput,
    after: RasterInput,
    output: FilePath,
    *,
    before_probabilities: RasterInput | None = None,
    after_probabilities: RasterInput | None = None,
    before_accuracy: float | None = None,
    after_accuracy: float | None = None,
    before_band: int = 1,
    after_band: int = 1,
    table: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> HabitatChange:
    """Compare two class maps of one place, and tell likely change from map error.

    Classes match by name, or by code where a map has no names. Only cells with a class in both maps are compared.

    Parameters
    ----------
    before : str, Path or RasterFile
        The earlier class map, from any program. The map of change takes its grid.
    after : str, Path or RasterFile
        The later class map. It may have other codes, and another cell size, extent or CRS.
    output : str or Path
        The class map to write, as a GeoTIFF. It shows No change, Uncertain, and each likely change, named like
        Seagrass → Sand. Without probabilities it shows every apparent change.
    before_probabilities : str, Path or RasterFile, optional
        The earlier map's class probabilities, with a band for each class, in any order and on any scale.
        Without those of both maps, the tool can show only where the maps differ.
    after_probabilities : str, Path or RasterFile, optional
        The later map's class probabilities.
    before_accuracy : float, optional
        How much of the earlier map is right, in percent. A value of 1 or less is taken as a share. Without it,
        the accuracy that the map records is used, if it has one.
    after_accuracy : float, optional
        How much of the later map is right, in percent. It is read in the same way as that of the earlier map.
    before_band : int
        The band of `before` to use, counted from 1.
    after_band : int
        The band of `after` to use, counted from 1.
    table : str or Path, optional
        A CSV table with a row for each pair of classes, from and to. It gives their cells and hectares, and how
        many of each are likely change.

        None writes no file.
    report : str or Path, optional
        An HTML report with the map, the from and to table, and whether each class's change can be told from none.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    HabitatChange
        Its ``apparent_change`` and ``likely_change`` are shares of the compared area, from 0 to 1. Without
        probabilities no change is shown to be likely, and ``likely_change`` is 0. Each of its ``classes`` has a
        ``name``, ``is_told_from_none``, and a ``gain``, ``loss``, ``net`` and ``swap`` in hectares.

    Raises
    ------
    SeabedError
        If an input is not a class map, if the maps do not overlap or share no class, if probabilities are swapped
        or are not their map's, if a setting is out of range, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        before=before,
        after=after,
        output=output,
        before_probabilities=before_probabilities,
        after_probabilities=after_probabilities,
        before_accuracy=before_accuracy,
        after_accuracy=after_accuracy,
        before_band=before_band,
        after_band=after_band,
        table=table,
        report=report,
    )
    for which, stated in (("earlier", before_accuracy), ("later", after_accuracy)):
        if stated is not None:
            check_range(f"The accuracy of the {which} map", stated, 0, 100)
    given = (before_probabilities, after_probabilities)
    with Outputs(before, after, *given) as outputs:
        path, table_path, report_path = outputs.raster(output), outputs.file(table), outputs.file(report)
        pair = open_map_pair(before, after, (before_band, after_band), run.part(0, 0.2))
        apparent, windows = count_transitions(pair, fixed_tiles(pair, any(given)), run.part(0.2, 0.35))
        check_comparison(pair, apparent, run)

        # One that is given alone is still checked, so that its fault is not found only on the next run.
        compared = int(apparent.cells.sum())
        probabilities = [
            open_probabilities(
                raster, pair, side, windows, compared, run.part(0.35 + side / 10, 0.45 + side / 10)
            )
            for side, raster in enumerate(given)
            if raster is not None
        ]
        judge = likely = None
        if len(probabilities) == 2:
            judge = ChangeJudge.fitted(pair, probabilities[0], probabilities[1], windows, run.part(0.55, 0.6))
            likely, _ = count_transitions(pair, windows, run.part(0.6, 0.72), judge)
        else:
            _say_probabilities_are_missing(pair, given, run)

        earlier, earlier_source = _accuracy(pair.before, pair.labels[0], before_accuracy, run)
        later, later_source = _accuracy(pair.after, pair.labels[1], after_accuracy, run)
        accuracies, sources = (earlier, later), (earlier_source, later_source)
        change = _weigh(pair, apparent, likely, accuracies, _are_modest(pair, judge, accuracies, run))
        legend, codes = change_legend(pair.pairing.legend.names, (likely or apparent).changes)
        verdict = words.change_verdict(change)
        write_change_map(pair, judge, windows, legend, codes, verdict, path, run.part(0.72, 0.88))
        _log(change, legend, run)

        if table_path:
            write_csv(table_path, words.TABLE_HEADER, words.table_rows(change))
        if report_path:
            page = Report("Habitat change", [settings], run.part(0.98, 1))
            picture = map_picture(path, run.part(0.88, 0.98))
            words.add_habitat_change(page, change, picture, sources, judge.threshold if judge else None)
            page.save(report_path)
    return change


def _say_probabilities_are_missing(pair: MapPair, given: Sequence[RasterInput | None], run: Run) -> None:
    for class_map, label, name, raster in zip((pair.before, pair.after), pair.labels, PARAMETERS, given):
        if raster is not None:
            continue
        if any(given):
            run.warn(
                f"{name} is not given. One map's probabilities are not enough, so all change is only apparent."
            )
        found = probabilities_beside(class_map.raster.path)
        if found:
            run.warn(
                f"The class probabilities of {label} lie beside it, in “{found.name}”, and are not used. To tell "
                f"likely change from map error, give them as {name}."
            )


def _accuracy(class_map: ClassMap, label: str, stated: float | None, run: Run) -> tuple[float | None, str]:
    """The share of the map that is right, if that is known, and a sentence on where the figure came from."""
    verdict = class_map.verdict
    accuracy = accuracy_in(verdict)
    if stated is not None:
        accuracy = stated if stated <= 1 else stated / 100
        source = f"You gave the accuracy of {label} as {accuracy:.1%}."
    elif verdict and accuracy is not None:
        source = f"{label} records this of itself. {verdict.in_brief}"
        if verdict.needs_caution:
            run.warn(f"Change is no surer than the maps, and {source}")
    else:
        source = f"{label} records no accuracy."
    run.info(source)
    return accuracy, source


def _are_modest(
    pair: MapPair, judge: ChangeJudge | None, accuracies: Sequence[float | None], run: Run
) -> bool:
    """Whether neither map's probabilities claim much more than its accuracy."""
    modest = True
    for label, own, accuracy in zip(pair.labels, (judge.before, judge.after) if judge else (), accuracies):
        if accuracy is None and own.confidence > RARELY_REACHED:
            run.warn(
                f"The probabilities of {label} give its classes {own.confidence:.0%} on average. Unless it is really "
                "that accurate, much of the likely change may be error."
            )
        elif accuracy is not None and own.confidence > accuracy + OVERCONFIDENT:
            modest = False
            run.warn(
                f"The probabilities of {label} are too sure: they give its classes {own.confidence:.0%} on average, "
                f"but it is {accuracy:.0%} right. Much of the likely change may be error, so it is not taken as "
                "evidence that a class changed. “Map the seabed” gives more modest probabilities."
            )
    return modest


def _weigh(
    pair: MapPair,
    apparent: Transitions,
    likely: Transitions | None,
    accuracies: Sequence[float | None],
    trust_likely: bool,
) -> HabitatChange:
    """Leaves out the classes that neither map shows where they are compared."""
    before, after = accuracies
    errors = None if before is None or after is None else MapErrors(1 - before, 1 - after)
    present = np.flatnonzero(apparent.cells.any(axis=0) | apparent.cells.any(axis=1))
    legend = Legend(tuple(pair.pairing.legend.classes[position] for position in present))
    apparent, likely = apparent.take(present), likely.take(present) if likely else None
    classes = class_changes(
        legend.names, pair.pairing.shared[present], apparent, likely, errors, trust_likely
    )
    return HabitatChange(legend, classes, apparent, likely, errors)


def _log(change: HabitatChange, shown: Legend, run: Run) -> None:
    run.info(words.summary(change))
    run.info(words.what_errors_give(change))
    for own in change.classes[:MOST_LOGGED]:
        run.info(words.class_sentence(own))
    if shown.names[-1] == OTHER_CHANGE:
        run.warn(
            f"A class map holds {MAX_CLASSES} classes, so the smallest changes share the class “{OTHER_CHANGE}”. "
            "The from and to table (TABLE) has each of them. To have fewer, merge the classes of both maps."
        )
