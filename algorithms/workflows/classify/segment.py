"""Dividing a survey into segments: small connected patches of similar cells."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import SeabedError
from ...features.segments.ids import Slic, write_ids
from ...features.segments.lattice import Lattice
from ...features.segments.likeness import Indicators, likeness
from ...features.segments.polygons import SegmentPolygons
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.raster import Raster
from ...geodata.references import FilePath, RasterInput
from ...geodata.vectors.layers import DRIVERS
from ...limits import check_range
from ...run import Run


def segment(
    features: Sequence[RasterInput],
    output: FilePath,
    *,
    size: float | None = None,
    compactness: float = 1.0,
    polygons: FilePath | None = None,
    run: Run | None = None,
) -> int:
    """Divide a survey into segments: small connected patches of similar cells.

    They are the objects of an object-based map. Give them to `smooth` with a class map.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters whose bands describe each cell. All their bands of data are used, on the grid of the
        first.
    output : str or Path
        The GeoTIFF to write. Each cell holds the id of its segment, counted from 1.
    size : float, optional
        The usual width of a segment, in metres. Without it, that is ten cells.
    compactness : float
        How much shape counts against the bands, from 0.01 to 1000. A higher value makes the segments squarer,
        and a lower one lets them follow the bands.
    polygons : str or Path, optional
        A layer of the segments' outlines, with the area of each in square metres and each band's mean and
        standard deviation.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    int
        The number of segments.

    Raises
    ------
    SeabedError
        If the size is too small or too large for the cells, if the compactness is out of range, if the
        rasters do not overlap, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    check_range("The compactness", compactness, 0.01, 1000)
    with Outputs(features) as outputs:
        path, polygons_path = outputs.raster(output), outputs.file(polygons)
        if polygons_path and polygons_path.suffix.lower() not in DRIVERS:
            raise SeabedError(f"“{polygons_path.name}” cannot hold polygons. End its name with .gpkg.")
        source = open_features(features, run)
        if not source.grid.crs:
            run.warn(f"“{source.label}” has no CRS, so its coordinates are taken to be metres.")
        finding = run.part(0, 0.6 if polygons_path else 1)
        bands = Indicators(source, finding.part(0, 0.05))
        lattice = Lattice.sized(source.grid, size, len(bands.names))
        values = likeness(bands, lattice, outputs.scratch("bands.tif"), finding.part(0.05, 0.2))
        segments = write_ids(Slic(values, lattice, compactness), path, outputs.scratch, finding.part(0.2, 1))
        count, block = len(segments.rows), lattice.block
        run.info(
            f"{count:,} segments, each about {lattice.blocks.cell_metres:,.4g} m across "
            f"({block.width} × {block.height} cells)."
        )
        if polygons_path:
            SegmentPolygons(Raster(path), segments, source, lattice).write(polygons_path, run.part(0.6, 1))
    return count
