"""Merging and renaming the classes of a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...errors import SeabedError
from ...geodata.outputs.recoded import write_recoded
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.class_map import open_class_map
from ...methods.classes.merging import merge_legend
from ...run import Run


def merge_classes(
    input: RasterInput,
    output: FilePath,
    *,
    mapping: Mapping[object, object] | Sequence[Sequence[object]],
    band: int = 1,
    run: Run | None = None,
) -> None:
    """Merge or rename the classes of a map.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of class codes.
    output : str or Path
        The class map to write, as a GeoTIFF.
    mapping : dict or sequence of pairs
        The classes to change, each by name or code, and where each goes: to another class of the map, or to a
        new name. All changes act at once, and classes that are not listed stay as they are.

        Give a dictionary such as ``{"Cluster 1": "Sand", 2: "Sand"}``, or (from, to) pairs.
    band : int
        The band of `input` to use, counted from 1.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the input is not a class map, if a row does not have two values, if it names a class that the map
        lacks, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    rows = list(mapping.items() if isinstance(mapping, Mapping) else mapping)
    if not all(isinstance(row, (list, tuple)) and len(row) == 2 for row in rows):
        raise SeabedError("Each row of the table of classes to merge needs two values: from and to.")
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        class_map = open_class_map(input, run.part(0, 0.3), band)
        legend, codes = merge_legend(class_map.legend, [(row[0], row[1]) for row in rows])
        for entry in legend.classes:
            sources = [old for old, code in zip(class_map.legend.classes, codes) if code == entry.code]
            if sources != [entry]:
                run.info(
                    f"“{entry.name}” (code {entry.code}) is made of: {', '.join(old.name for old in sources)}."
                )
        write_recoded(class_map, codes, legend, path, run.part(0.3, 1), class_map.trained_at)
