"""Giving a class map the names and colours of a palette, and saving a map's own as one."""

from __future__ import annotations

from ...geodata.outputs.recoded import write_recoded
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.styles import style_path
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.class_map import open_class_map
from ...geodata.stored.palette_file import check_palette_name, read_palette, read_preset, write_palette
from ...methods.classes.legend import Legend
from ...methods.classes.palette import Restyled, class_list, restyle, shared_names
from ...run import Run


def apply_palette(
    input: RasterInput,
    output: FilePath,
    *,
    palette: FilePath | None = None,
    preset: str = "default",
    match: str = "name",
    band: int = 1,
    export: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Copy a class map with the colours and names of a palette.

    No cell changes its code.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of class codes.
    output : str or Path
        The recoloured class map to write, as a GeoTIFF.
    palette : str or Path, optional
        A QGIS colour map (.txt), a .clr file, a QGIS style (.qml), or a table with the columns code, name and
        colour. Without it, `preset` is used.
    preset : str
        The built-in palette to use when no file is given.

        The keys are ``"default"``, ``"sediment"``, ``"spectral"`` and ``"caicos"``.
    match : str
        How classes find their entries in the palette: by name and then by code, or by code alone, which also
        replaces their names.

        The keys are ``"name"`` and ``"code"``.
    band : int
        The band of `input` to use, counted from 1.
    export : str or Path, optional
        The palette of the new map, as a .csv, .txt, .clr or .qml file.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the input is not a class map, if the palette is faulty, if the preset or the way to match is not
        known, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    own_style = export and style_path(str(getattr(input, "path", input)))
    with Outputs(input, palette, own_style) as outputs:
        path, export_path = outputs.raster(output), outputs.file(export)
        chosen = read_palette(palette, run) if palette else read_preset(preset, Run())
        if export:
            check_palette_name(export)
        class_map = open_class_map(input, run.part(0, 0.3), band)
        restyled = restyle(class_map.legend, chosen, match)
        if chosen.is_ramp:
            run.info(
                f"“{chosen.name}” is a ramp, so its colours are spread over the classes in order of code."
            )
        _log(class_map.legend, restyled, run)
        legend = restyled.legend
        write_recoded(class_map, legend.codes, legend, path, run.part(0.3, 1), class_map.trained_at)
        if export_path:
            write_palette(export_path, legend)


def export_legend(legend: Legend, output: FilePath) -> None:
    check_palette_name(output)
    with Outputs() as outputs:
        write_palette(outputs.file(output), legend)


def _log(before: Legend, restyled: Restyled, run: Run) -> None:
    for old, new in zip(before.classes, restyled.legend.classes):
        if old.name != new.name:
            run.info(f"Class {old.code}, “{old.name}”, is now “{new.name}”.")
    if restyled.unmatched:
        run.warn(f"The palette has nothing for {class_list(restyled.unmatched)}, so they look as they did.")
    if restyled.disputed:
        entry, name = restyled.disputed[0]
        run.warn(
            f"The palette has other names for the codes of {class_list([c for c, _ in restyled.disputed])}, such as "
            f"“{name}” for {entry.code}. These classes took its colours and kept their names. To rename them, "
            "match classes by code."
        )
    for name in shared_names(restyled.legend):
        run.warn(f"Several classes are named “{name}”. To make one class of them, use “Merge classes”.")
