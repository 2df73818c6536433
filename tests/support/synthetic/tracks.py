"""A synthetic boat that runs east along the equator, where a degree has a known length, and the files of its day."""

import datetime
import math
import struct

from osgeo import gdal, ogr

START = datetime.datetime(2024, 3, 25, 2, 0)  # UTC.
DEGREE = 6_378_137 * math.pi / 180
WEST = 100.0


def moment(seconds, start=START):
    return start + datetime.timedelta(seconds=seconds)


def segment(seconds, start=START, north=0.0, west=WEST):
    """At 1 m/s, so that a point's metres from the west are its seconds from the start."""
    points = (
        f'<trkpt lat="{north}" lon="{(west + s / DEGREE + 180) % 360 - 180:.10f}">'
        f"<time>{moment(s, start).isoformat()}Z</time></trkpt>\n"
        for s in seconds
    )
    return f"<trkseg>\n{''.join(points)}</trkseg>"


def write_gpx(path, *tracks, more=""):
    body = "".join(f"<trk><name>Track {n}</name>{track}</trk>\n" for n, track in enumerate(tracks, 1))
    head = (
        '<?xml version="1.0"?>\n<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">'
    )
    path.write_text(f"{head}\n{more}{body}</gpx>\n")
    return path


def read_points(path):
    """Each feature's fields, with its x and y, and its `metres` from the west."""
    dataset = ogr.Open(str(path))
    points = []
    for feature in dataset.GetLayer(0):
        x, y = feature.GetGeometryRef().GetPoint_2D()
        points.append({**feature.items(), "x": x, "y": y, "metres": (x - WEST) * DEGREE})
    return points


def write_photo(path, taken="", fraction="", zone=""):
    """A red JPEG. Its EXIF block is packed here, by the standard's tag numbers."""
    path.parent.mkdir(parents=True, exist_ok=True)
    picture = gdal.GetDriverByName("MEM").Create("", 32, 24, 3)
    picture.GetRasterBand(1).Fill(255)
    gdal.GetDriverByName("JPEG").CreateCopy("/vsimem/photo.jpg", picture).FlushCache()
    file = gdal.VSIFOpenL("/vsimem/photo.jpg", "rb")
    jpeg = bytes(gdal.VSIFReadL(1, 10**6, file))
    gdal.VSIFCloseL(file)
    tags = {tag: text for tag, text in ((0x9003, taken), (0x9011, zone), (0x9291, fraction)) if text}
    first = b"II*\0" + struct.pack("<IHHHIII", 8, 1, 0x8769, 4, 1, 26, 0)
    entries, texts = struct.pack("<H", len(tags)), b""
    for tag, text in tags.items():
        value = text.encode() + b"\0"
        offset = struct.pack("<I", len(first) + 6 + 12 * len(tags) + len(texts))
        entries += struct.pack("<HHI", tag, 2, len(value)) + (
            value.ljust(4, b"\0") if len(value) <= 4 else offset
        )
        texts += value * (len(value) > 4)
    exif = b"Exif\0\0" + first + entries + bytes(4) + texts
    block = b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif if tags else b""
    path.write_bytes(jpeg[:2] + block + jpeg[2:])
