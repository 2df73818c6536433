"""What the palette algorithm and the palette dialog both offer."""

from __future__ import annotations

from .translation import tr

PRESET_LABELS = {
    "default": tr("Default (colour-blind-safe)"),
    "sediment": tr("Sediment (Wentworth and Folk names)"),
    "spectral": tr("Spectral (red to blue, as for LFH clusters)"),
    "caicos": tr("Caicos Bank lesson"),
}
FILES_TO_READ = tr("Palettes (*.csv *.txt *.clr *.qml *.xlsx *.xls *.ods);;All files (*.*)")
FILES_TO_WRITE = tr("CSV files (*.csv);;QGIS colour maps (*.txt);;Colour files (*.clr);;QGIS styles (*.qml)")
