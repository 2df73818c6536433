"""Writing down how a raster was read, for the log, the reports and the desktop."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ....phrases import listed
from ....readings import Evidence, Item
from ....run import Run
from ....spectral_bands import band_kinds
from ...gdal_calls import STAGING_FOLDER
from ..content import Role, data_bands
from ..raster import Band, Raster

MOST_LISTED = 12  # Bands. Sentinel-2's scenes have so many.


def record(raster: Raster, run: Run, *items: Item) -> None:
    """Scratch rasters, and outputs that a report opens again, lie in a staging folder and are no inputs."""
    if not STAGING_FOLDER.search(raster.path):
        run.record(raster.label, raster.path, *items)


def part_of(raster: Raster) -> str:
    """Which band an item is about, where it is one of several. Another may be read differently in the same run."""
    others = raster.band_count - len(raster.alphas) - len(raster.ignored) - 1
    return f"band {raster.bands[0].number}" if len(raster.bands) == 1 and others > 0 else ""


def role_item(raster: Raster, role: Role, used_as: str | None) -> Item:
    if used_as and role.evidence is not Evidence.USER and (role.guessed or role.name != used_as):
        return Item("role", used_as, Evidence.USER, "it was chosen as such", part_of(raster))
    return Item("role", role.name, role.evidence, role.detail, part_of(raster))


def declared_items(raster: Raster) -> list[Item]:
    """What the file and the user say of the numbers. An item that differs among the bands is given for each."""
    of_each = [_items_of(band, raster) for band in raster.bands]
    items = []
    for what in ("unit", "positive", "nodata", "scale", "offset"):
        found = [own.get(what) for own in of_each]
        if len(set(found)) == 1:
            parts = [part_of(raster)]
        else:
            parts = [f"band {band.number}" for band in raster.bands[:MOST_LISTED]]
        items += [Item(what, *entry, part=part) for entry, part in zip(found, parts) if entry]
    return items


def _items_of(band: Band, raster: Raster) -> dict[str, tuple[str, Evidence, str]]:
    """The value, evidence and detail of each item that the band has."""
    declared, said = band.declared, band.declared.said

    def evidence(correction: object) -> Evidence:
        return Evidence.FILE if correction is None else Evidence.USER

    items = {"nodata": _nodata_of(band, raster)}
    if declared.unit or said.unit is not None:
        items["unit"] = (declared.unit or "none", evidence(said.unit), "")
    if declared.down or said.positive:
        items["positive"] = ("down" if declared.down else "up", evidence(said.positive), "")
    if band.scale != 1 or said.scale is not None:
        items["scale"] = (f"{band.scale:.10g}", evidence(said.scale), "")
    if band.offset != 0 or said.offset is not None:
        items["offset"] = (f"{band.offset:.10g}", evidence(said.offset), "")
    return items


def _nodata_of(band: Band, raster: Raster) -> tuple[str, Evidence, str]:
    in_file = _numbers(value for value in (band.nodata, band.missing_value) if value is not None)
    if band.masked:
        in_file.append("its mask")
    elif not in_file and band.declares_nodata and band.shown_nodata is None:
        is_float = np.issubdtype(band.stored_as, np.floating)
        in_file.append("transparent cells" if raster.alphas or not is_float else "NaN")
    by_user = _numbers(band.said_nodata)
    by_user += [f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}" for low, high in band.hidden]
    if raster.hidden_colours:
        by_user.append("the colours that the layer hides")
    if by_user or band.declared.said.nodata is not None or band.shown_nodata is not None:
        detail = f"the file declares {listed(in_file)}" if in_file else ""
        return listed(list(dict.fromkeys(by_user + in_file))) or "none", Evidence.USER, detail
    if in_file:
        return listed(in_file), Evidence.FILE, ""
    return "none declared", Evidence.ASSUMED, ""


def fill_item(stored: Iterable[float], part: str, detail: str = "it stands apart") -> Item:
    """Nodata that nothing declares."""
    return Item("nodata", listed(_numbers(stored)), Evidence.VALUES, detail, part)


def _numbers(values: Iterable[float]) -> list[str]:
    return [f"{value:.10g}" for value in dict.fromkeys(values)]


def band_items(whole: Raster, measured: Mapping[int, Evidence], all_are_read: bool) -> list[Item]:
    """What the bands of a file of several mean. `measured` are those that are data in spite of an alpha mark."""
    items = []
    data = [whole.bands[position] for position in data_bands(whole)]
    given = [bool(name) for name in whole.given_names]
    if all_are_read and (whole.band_count > 1 or any(given)):
        items.append(_data_item(data, any(given[band.number - 1] for band in data)))
    for number in range(1, whole.band_count + 1):
        part = f"band {number}"
        band = next((band for band in whole.bands if band.number == number), None)
        if number in whole.alphas:
            evidence = Evidence.USER if given[number - 1] else Evidence.FILE
            items.append(Item("bands", "transparency, so its 0 is nodata", evidence, part=part))
        elif not all_are_read:
            continue
        elif band is None:
            items.append(Item("bands", "ignored", Evidence.USER, part=part))
        elif number in whole.marked_alpha:
            evidence = measured.get(number, Evidence.USER)
            items.append(Item("bands", "data", evidence, "although the file marks it as alpha", part))
        elif not any(band is other for other in data):
            items.append(Item("bands", "bookkeeping", Evidence.NAME, f"“{band.declared.description}”", part))
    return items


def _data_item(bands: list[Band], named_by_user: bool) -> Item:
    """Such as "1 B02 (blue), 2 B03 (green)"."""
    names = [band.declared.description for band in bands]
    meanings = []
    for band, name, kind in zip(bands, names, band_kinds(names)):
        meaning = name or band.declared.colour or "unnamed"
        if kind and kind != name.casefold():
            meaning += f" ({kind})"
        meanings.append(f"{band.number} {meaning}")
    if named_by_user:
        evidence = Evidence.USER
    elif any(names):
        evidence = Evidence.NAME
    elif any(band.declared.colour for band in bands):
        evidence = Evidence.FILE
    else:
        return Item("bands", f"{len(bands)} of data, without names", Evidence.ASSUMED)
    return Item("bands", listed(meanings, MOST_LISTED), evidence)
