"""What a file, or the user, says that a band's numbers mean: their unit, their direction, or their classes."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from osgeo import gdal

from ...corrections import Corrections
from ...errors import SeabedError
from ...methods.classes.colours import to_rgb
from ...methods.classes.legend import Legend
from ..crs import vertical_axis
from ..gdal_calls import close_dataset, gdal_errors
from ..units import metres_in
from .attribute_table import Rgb, read_attribute_table

LEGEND_ITEM = "SEABED_LEGEND"
SAID_ITEM = "SEABED_READ"  # On a band that we copied: the user's corrections that no standard item can hold.
COLOURS = {gdal.GCI_RedBand: "red", gdal.GCI_GreenBand: "green", gdal.GCI_BlueBand: "blue"}


@dataclass(frozen=True)
class Declared:
    description: str = ""  # Empty also where a driver made one up.
    unit: str = ""
    down: bool = False  # Depths are positive.
    colour: str = ""  # "red", "green" or "blue".
    thematic: bool = False  # The values are class codes.
    class_names: dict[int, str] = field(default_factory=dict)
    class_labels: dict[int, tuple[str, ...]] = field(default_factory=dict)  # What renamed classes stand for.
    palette: dict[int, Rgb] = field(default_factory=dict)
    said: Corrections = field(default_factory=Corrections)  # The user's word, which the fields above follow.

    @property
    def metres(self) -> float | None:
        """Metres for each unit, if the unit is one of length."""
        return metres_in(self.unit)

    def with_classes(self, shown: Sequence[tuple[int, str, str]]) -> Declared:
        """With the (code, name, colour) that a QGIS layer shows. A label that only repeats the code is no name."""
        names = {code: name.strip() for code, name, _ in shown if not re.fullmatch(r"[-−\d.,\s]*", name)}
        renamed = {code: (old,) for code, old in self.class_names.items() if names.get(code, old) != old}
        return replace(
            self,
            thematic=self.thematic or bool(names),
            class_names=self.class_names | names,
            class_labels=renamed | self.class_labels,
            palette=self.palette | {code: to_rgb(colour) for code, _, colour in shown},
        )

    def corrected(self, corrections: Corrections, name: str = "") -> Declared:
        """With the user's word in place of the file's. `name` is the one that the user gave this band."""
        said = self.said.overruled_by(corrections)
        changed = replace(self, said=said)
        if name:
            is_colour = self.colour and name.casefold() in COLOURS.values()
            changed = replace(changed, description=name, colour=name.casefold() if is_colour else "")
        if said.unit is not None:
            changed = replace(changed, unit=said.unit)
        if said.positive is not None:
            changed = replace(changed, down=said.positive == "down")
        if said.role in ("classes", "mask"):
            changed = replace(changed, thematic=True)
        elif said.role is not None:
            changed = replace(changed, thematic=False, class_names={})
        return changed


def read_declared(dataset: gdal.Dataset, number: int, crs: str) -> Declared:
    band = dataset.GetRasterBand(number)
    items = {key.casefold(): value.strip() for key, value in band.GetMetadata().items()}
    vertical_unit, axis_down = vertical_axis(crs)
    names, colours = read_attribute_table(dataset, number)
    names.update(_flag_meanings(items))
    names.update({code: name for code, name in enumerate(band.GetCategoryNames() or []) if name.strip()})
    table = band.GetColorTable()
    if table is not None:
        colours = {code: table.GetColorEntry(code)[:3] for code in range(table.GetCount())} | colours
    description = band.GetDescription().strip()
    return Declared(
        description="" if re.fullmatch(r"Band \d+|Layer_\d+|Height", description) else description,
        unit=band.GetUnitType().strip() or items.get("units") or items.get("unit") or vertical_unit,
        down=axis_down or _says_down(items),
        colour=COLOURS.get(band.GetColorInterpretation(), ""),
        thematic=bool(names or dataset.GetMetadataItem(LEGEND_ITEM) or items.get("layer_type") == "thematic"),
        class_names=names,
        class_labels={entry.code: entry.labels for entry in stored_legend(dataset).classes if entry.labels},
        palette=colours,
        said=_read_said(items.get(SAID_ITEM.casefold(), "")),
    )


def stored_legend(dataset: gdal.Dataset) -> Legend:
    with suppress(TypeError, ValueError, KeyError, AttributeError, SeabedError):  # Absent, or not ours.
        return Legend.from_json(json.loads(dataset.GetMetadataItem(LEGEND_ITEM)))
    return Legend(())


def write_declared(path: Path, bands: Sequence[Declared]) -> None:
    """Gives the bands of a finished GeoTIFF the meaning of those that they were copied from."""
    if not any(band.unit or band.down or band.thematic or _said_text(band) for band in bands):
        return
    with gdal_errors(f"“{path.name}” cannot be written", "Check that the disk has free space."):
        dataset = gdal.Open(str(path), gdal.GA_Update)
        try:
            for number, declared in enumerate(bands, 1):
                dataset.GetRasterBand(number).SetUnitType(declared.unit)
                if declared.down:
                    dataset.GetRasterBand(number).SetMetadataItem("positive", "down")
                if declared.thematic:
                    dataset.GetRasterBand(number).SetMetadataItem("LAYER_TYPE", "thematic")
                if _said_text(declared):
                    dataset.GetRasterBand(number).SetMetadataItem(SAID_ITEM, _said_text(declared))
            dataset.FlushCache()
        finally:
            close_dataset(dataset)
            dataset = None


def _said_text(declared: Declared) -> str:
    """What still holds of a copy. Its values are scaled already, and its nodata is all declared."""
    said = declared.said
    lasting = Corrections(role=said.role, positive=said.positive, nodata=None if said.nodata is None else ())
    return ";".join(lasting.statements())


def _read_said(text: str) -> Corrections:
    with suppress(SeabedError):  # A later version may have written an item that this one lacks.
        return Corrections.parse(filter(None, text.split(";")))
    return Corrections()


def _says_down(items: dict[str, str]) -> bool:
    """In the words of netCDF's CF conventions, or of CARIS."""
    return (
        items.get("positive", "").casefold() == "down"
        or items.get("standard_name", "").startswith("sea_floor_depth")
        or items.get("band_direction", "").casefold() == "depth"
    )


def _flag_meanings(items: dict[str, str]) -> dict[int, str]:
    """How netCDF names classes."""
    codes = re.findall(r"-?\d+(?:\.\d*)?", items.get("flag_values", ""))
    names = items.get("flag_meanings", "").split()
    return {int(float(code)): name.replace("_", " ") for code, name in zip(codes, names)}


def metadata_number(band: gdal.Band, key: str) -> float | None:
    """A netCDF attribute. Converted files keep these as plain metadata, which GDAL does not act on."""
    with suppress(TypeError, ValueError):
        return float(band.GetMetadataItem(key))
    return None
