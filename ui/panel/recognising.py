"""A first, quick look at each layer, off the main thread: what it holds, and which make up the survey."""

from __future__ import annotations

from dataclasses import replace

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.rasters.content import PICTURE
from ...algorithms.geodata.rasters.inspection import Content
from ...algorithms.geodata.rasters.raster import Raster
from ...algorithms.geodata.references import RasterFile
from ...algorithms.geodata.stored.map_verdict import read_verdict
from ...algorithms.methods.classes.class_field import has_depths, likely_class_field, likely_value_field
from ...algorithms.methods.classes.evidence import EVIDENCE_FIELD, MAPPED, are_unmarked_polygons, evidence_key
from ...algorithms.run import Run
from ...algorithms.toolbox.base.translation import tr
from ..survey_layers import choose_image, choose_rasters, choose_truth, content_of_file, is_positive_down
from ..tool_dialogs.fields import values_in
from .sources import Source
from .survey import BACKSCATTER, CLASSES, DEPTH, IMAGE, OTHER, SURVEY_KINDS, TRUTH, Entry, Survey

KINDS = {
    DEPTH: tr("Depths"),
    BACKSCATTER: tr("Backscatter"),
    IMAGE: tr("Image"),
    CLASSES: tr("Class map"),
    OTHER: tr("Not recognised as depths, backscatter or an image"),
}
# The rasters of these tools may look like depths, an image or a map of habitats.
NEVER_A_SURVEY = ("mapquantity", "depthchange", "habitatchange", "lfmrgb")


def recognise(sources: list[Source], run: Run) -> Survey:
    entries, contents = [], []
    for source in sources:
        run.check()
        try:
            if source.refusal:
                raise SeabedError(source.refusal)
            if source.raster is None:
                entries.append(_vector_entry(source))
            else:
                content = content_of_file(source.raster, source.name)
                entries.append(_raster_entry(source, source.raster, content))
                if entries[-1].is_listed:
                    contents.append((source.id, content))
        except SeabedError as error:
            entries.append(Entry(source.id, source.name, OTHER, tr("Cannot be read"), problems=(str(error),)))

    rasters, image = choose_rasters(contents), choose_image(contents)
    derived = [source.id for source in sources if source.tool == "imagedepth"]
    if image is not None and rasters.get("BATHYMETRY") in derived:  # The image says more than its depths do.
        rasters["IMAGE"] = image
    labelled = [(entry.id, entry.class_field, entry.is_copy) for entry in entries if entry.class_field]
    return Survey(tuple(entries), rasters, image, choose_truth(labelled))


def _raster_entry(source: Source, file: RasterFile, content: Content) -> Entry:
    kind = IMAGE if content.kind == PICTURE else content.kind
    is_map = source.is_map or read_verdict(file.path) is not None
    if source.tool in NEVER_A_SURVEY or (is_map and content.guessed and kind != CLASSES):
        kind = OTHER
    is_result = is_map or bool(source.tool)
    entry = Entry(
        source.id,
        source.name,
        kind,
        KINDS[kind],
        is_listed=kind in SURVEY_KINDS or not is_result,
        is_raster=True,
        is_map=is_map or kind == CLASSES,
        positive_down=kind == DEPTH and is_positive_down(file),
    )
    if kind == OTHER:
        return entry
    words = [entry.summary]
    if entry.positive_down:
        words.append(tr("positive down"))
    if kind == IMAGE:
        words.append(tr("{} bands").format(len(content.data_bands)))
    grid = Raster(file, 1).grid
    if grid.crs:
        words.append(tr("{:g} m cells").format(float(f"{grid.cell_metres:.3g}")))
    return replace(entry, summary=", ".join(words))


def _vector_entry(source: Source) -> Entry:
    columns = values_in(source.features, list(source.fields))
    if _is_made_from_a_map(columns):
        return Entry(source.id, source.name, OTHER, "", is_listed=False)
    class_field, value_field = likely_class_field(columns), likely_value_field(columns)
    is_log = bool(class_field) and not source.is_spatial
    if source.is_superseded:
        return Entry(source.id, source.name, OTHER, tr("Prepared as another layer"), is_log=is_log)
    is_track = source.path.lower().endswith(".gpx")
    # A table without a header has only its name to go by.
    depths = has_depths(source.fields) or (not class_field and has_depths([source.name]))
    if class_field:
        summary = tr("Ground truth, classes in “{}”").format(class_field)
    elif value_field:
        summary = tr("Ground truth, numbers in “{}”").format(value_field)
    elif depths:
        summary = tr("Soundings")
    elif is_track:
        summary = tr("GPS track or waypoints")
    else:
        summary = tr("No field of classes or measurements was recognised")
    kind = TRUTH if class_field or value_field or depths else OTHER
    return Entry(
        source.id,
        source.name,
        kind,
        summary,
        is_listed=kind == TRUTH or not source.tool,
        class_field=class_field,
        value_field=value_field,
        has_depths=depths,
        is_track=is_track,
        is_log=is_log,
        is_copy=source.is_copy,
    )


def _is_made_from_a_map(columns: dict[str, list[object]]) -> bool:
    evidence = next((values for name, values in columns.items() if name.lower() == EVIDENCE_FIELD), None)
    if evidence is None:
        return are_unmarked_polygons(list(columns))
    return MAPPED in map(evidence_key, evidence)
