"""Loading the synthetic example survey into the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms.run import Run
from ..algorithms.toolbox.base.translation import tr
from .messages import show_progress, warn
from .tasks import Task, start_task

# From the top of the layer tree down: the workflow's argument, the file, the name and whether it is shown.
PARTS = (
    ("truth", "synthetic_ground_truth.gpkg", tr("Synthetic ground truth"), True),
    ("habitats", "synthetic_true_habitats.tif", tr("Synthetic true habitats"), False),
    ("image", "synthetic_image.tif", tr("Synthetic satellite image"), False),
    ("backscatter", "synthetic_backscatter.tif", tr("Synthetic backscatter"), False),
    ("bathymetry", "synthetic_bathymetry.tif", tr("Synthetic bathymetry"), True),
)


def example_folder() -> Path:
    """Not a temporary one, so that a project saved with the example opens again."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "seabed_mapper" / "example_survey"


def load_example(iface: Any, ended: Callable[[], None]) -> Task:
    folder = example_folder()

    def work(run: Run) -> None:
        from ..algorithms.workflows.quick_start.example_survey import example_survey

        # A file that is there stays: the user may have added samples to it.
        missing: dict[str, Any] = {
            key: folder / file for key, file, *_ in PARTS if not (folder / file).exists()
        }
        if missing:
            example_survey(**{"bathymetry": None, **missing}, run=run)

    def done(_: None) -> None:
        hide_progress()
        _add_layers(iface, folder)
        ended()

    def failed(message: str) -> None:
        hide_progress()
        warn(iface, message)
        ended()

    description = tr("Making the example survey…")
    task = start_task(description, work, done, failed)
    hide_progress = show_progress(iface, description, task)
    return task


def _add_layers(iface: Any, folder: Path) -> None:
    project = QgsProject.instance()
    was_empty = not project.mapLayers()
    present = {Path(layer.source().split("|")[0]): layer for layer in project.mapLayers().values()}
    layers: list[QgsMapLayer] = [
        present.get(folder / file)
        or (QgsVectorLayer if key == "truth" else QgsRasterLayer)(str(folder / file), name)
        for key, file, name, _ in PARTS
    ]
    if not all(layer.isValid() for layer in layers):
        warn(
            iface,
            tr("The example's files are damaged. Delete the folder {} and load it again.").format(folder),
        )
        return
    root, title = project.layerTreeRoot(), tr("Example survey (synthetic)")
    for position, (layer, (key, _, _, shown)) in enumerate(zip(layers, PARTS)):
        if project.mapLayer(layer.id()) is None:
            project.addMapLayer(layer, False)
            group = root.findGroup(title) or root.insertGroup(0, title)
            node = group.insertLayer(min(position, len(group.children())), layer)
            node.setItemVisibilityChecked(shown)
            node.setExpanded(key == "truth")
            group.setExpanded(True)
    bathymetry, canvas = layers[-1], iface.mapCanvas()
    if was_empty or not project.crs().isValid():
        project.setCrs(bathymetry.crs())
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(bathymetry, bathymetry.extent()))
    canvas.refresh()
