"""Checks of the tools that import field records, on tables small enough to work out by hand."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from ....algorithms.geodata.crs import WGS84, to_wkt, transform_points
from ....algorithms.geodata.references import Layer
from ....algorithms.geodata.vectors.layers import read_layer
from .bench import Bench, Comparison
from .expected import exactly, near, rounded

# Degrees: about a decimetre, which is less than any mistake in reading a position would give.
PLACE_TOLERANCE = 1e-6


def import_points(bench: Bench) -> Iterator[Comparison]:
    # As a French Excel saves it.
    lines = ["longitude;latitude;habitat", "153,0;-14,5;récif", "153,25;-14,75;débris coralliens"]
    table, output = bench.write_table("échantillons.csv", lines, "cp1252"), bench.path("points.gpkg")
    bench.process("importpoints", INPUT=table, OUTPUT=output)
    layer = read_layer(output, bench.run)
    yield Comparison("labels intact", layer.column("habitat") == ["récif", "débris coralliens"], exactly(1))
    x, y = _places(layer)
    yield Comparison("latitude", y[1], near(-14.75, PLACE_TOLERANCE))
    # This tries PROJ's database. 153° east is the central meridian of the zone.
    eastings, _ = transform_points(x, y, layer.crs, to_wkt("EPSG:32756"))
    yield Comparison("easting", eastings[0], near(500_000, 0.1))


def track_points(bench: Bench) -> Iterator[Comparison]:
    fixes = [f"153.00{minute},-14.5,2024-03-25T00:0{minute}:00Z" for minute in range(6)]
    track = bench.write_table("track.csv", ["longitude,latitude,time", *fixes])
    seen = ["local_date_time,habitat", "2024-03-25 10:01:30,sand", "2024-03-25 10:03:15,reef"]
    log, output = bench.write_table("video log.csv", seen), bench.path("on track.gpkg")
    bench.process("trackpoints", INPUT=log, TRACK=track, UTC_OFFSET=10, OUTPUT=output)
    layer = read_layer(output, bench.run)
    longitudes, _ = transform_points(*_places(layer), layer.crs, WGS84)
    yield Comparison("points", len(longitudes), exactly(2))
    yield Comparison("longitude", longitudes[-1], near(153.00325, PLACE_TOLERANCE))


def import_annotations(bench: Bench) -> Iterator[Comparison]:
    labels = {"a.jpg": ["Sand", "Sand", "Sand", "Coral"], "b.jpg": ["Coral"] * 4}
    points = [f"{image},{row},5,{label}" for image in labels for row, label in enumerate(labels[image])]
    table = bench.write_table("annotations.csv", ["Name,Row,Column,Label", *points])
    places = ["sample,longitude,latitude", "a,153.1,-14.5", "b,153.2,-14.5"]
    stations, output = bench.write_table("stations.csv", places), bench.path("cover.gpkg")
    bench.process("annotations", INPUTS=[table], STATIONS=stations, OUTPUT=output)
    layer = read_layer(output, bench.run)
    yield Comparison("stations", len(layer.rows), exactly(2))
    yield Comparison("percent of sand", layer.column("sand_pct")[0], rounded(75))


def _places(layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    # In WKB, a point's x and y follow five bytes of heading.
    x, y = np.array([struct.unpack_from("<dd", shape or b"", 5) for shape in layer.geometries]).T
    return x, y
