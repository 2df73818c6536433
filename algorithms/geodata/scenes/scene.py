"""One scene: which file holds each of its bands, and what is known of it before any cell is read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...methods.imagery.quality import QualityKind
from ...readings import Evidence
from ..references import RasterFile

SENTINEL_2 = "Sentinel-2"
LANDSAT = "Landsat"
ACOLITE = "ACOLITE"
IMAGE = "image"  # Of any other kind.
SATURATED = 65535  # In Sentinel-2's and Landsat's files, where 0 is nodata.


class Packing(NamedTuple):
    """Reflectance is the stored number × scale + offset."""

    scale: float
    offset: float
    evidence: Evidence
    detail: str = ""


@dataclass(frozen=True)
class BandInFile:
    file: RasterFile
    number: int  # From 1.


@dataclass(frozen=True)
class SceneBand(BandInFile):
    source_name: str  # Such as "B02".
    packing: Packing | None = None  # If the metadata or the name tell it.


@dataclass(frozen=True)
class QualityBand(BandInFile):
    name: str
    kind: QualityKind | None  # None for a mask whose name does not tell what its values mean.


@dataclass(frozen=True)
class Scene:
    name: str  # What messages call it.
    path: str  # Its metadata file, or else its first band's.
    product: str  # SENTINEL_2, LANDSAT, ACOLITE or IMAGE.
    date: str  # As 2023-08-21. It is empty if nothing tells it.
    bands: dict[str, SceneBand]  # Under our names, in the order of the output.
    quality: tuple[QualityBand, ...] = ()
    cloud_outlines: str = ""  # The GML file in which older Sentinel-2 products draw their clouds.
    identifier: str = ""  # The product's, from its metadata.
    is_top_of_atmosphere: bool = False
    band_evidence: Evidence = Evidence.NAME
    warnings: tuple[str, ...] = ()

    @property
    def files(self) -> list[str]:
        return [
            self.path,
            *(band.file.path for band in self.bands.values()),
            *(q.file.path for q in self.quality),
        ]
