"""Drawing a survey's rasters so that the seabed can be seen: shaded depth, stretched backscatter, true colour."""

from __future__ import annotations

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsHillshadeRenderer,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRenderer,
    QgsRasterShader,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor, QPainter

from ....algorithms.geodata.outputs.styles import RAMPS
from ....algorithms.learning.digitising.looks import DepthLook, ImageLook
from ....algorithms.toolbox.base.placing import BACKDROP, PREVIEW, RESULT
from ....algorithms.toolbox.base.translation import tr
from ...layer_box import RELIEF
from .layer_order import add_above, is_shown, layers_above, set_shown

STYLE = tr("Seabed backdrop")


def is_backdrop(layer: QgsRasterLayer) -> bool:
    return bool(layer.customProperty(BACKDROP))


def relief_layer() -> QgsRasterLayer | None:
    layers = QgsProject.instance().mapLayers().values()
    return next((layer for layer in layers if layer.customProperty(BACKDROP) == RELIEF), None)


def draw(layer: QgsRasterLayer, look: DepthLook | ImageLook) -> None:
    """As a second style of the layer, so that the user's own is still under Styles in its menu."""
    styles = layer.styleManager()
    styles.addStyleFromLayer(STYLE)
    styles.setCurrentStyle(STYLE)
    renderer = _coloured(layer, look) if isinstance(look, DepthLook) else _stretched(layer, look)
    renderer.copyCommonProperties(layer.renderer(), False)
    layer.setRenderer(renderer)
    layer.setCustomProperty(BACKDROP, True)
    layer.triggerRepaint()
    if isinstance(look, DepthLook):
        _shade(layer, look)


def show(layer: QgsRasterLayer, others: list[QgsRasterLayer]) -> None:
    """Unticks the finished maps, and those of the survey's `others`, that would cover it."""
    set_shown(layer, True)
    for above in layers_above(layer):
        renderer = above.renderer() if isinstance(above, QgsRasterLayer) else None
        is_map = isinstance(renderer, QgsPalettedRasterRenderer) or above.customProperty(RESULT)
        if above in others or (is_map and not above.customProperty(PREVIEW)):
            set_shown(above, False)
    relief = relief_layer()
    if relief is not None:
        set_shown(relief, relief.source() == layer.source())


def on_top(layers: list[QgsRasterLayer]) -> QgsRasterLayer | None:
    """The one of them that the map shows."""
    return min(filter(is_shown, layers), key=lambda layer: len(layers_above(layer)), default=None)


def _coloured(layer: QgsRasterLayer, look: DepthLook) -> QgsRasterRenderer:
    low, high = min(look.stops), max(look.stops)
    stops = sorted(dict(zip(look.stops, RAMPS["depth"])).items())
    ramp, shader = QgsColorRampShader(low, high), QgsRasterShader(low, high)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(value, QColor(colour), f"{value:.4g}") for value, colour in stops]
    )
    ramp.setSourceColorRamp(ramp.createColorRamp())  # For the legend.
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), look.band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    return renderer


def _stretched(layer: QgsRasterLayer, look: ImageLook) -> QgsRasterRenderer:
    provider, stretches = layer.dataProvider(), []
    for band, (low, high) in zip(look.bands, look.limits):
        stretch = QgsContrastEnhancement(provider.dataType(band))
        stretch.setContrastEnhancementAlgorithm(
            QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        )
        stretch.setMinimumValue(low)
        stretch.setMaximumValue(high)
        stretches.append(stretch)
    if len(stretches) == 1:
        grey = QgsSingleBandGrayRenderer(provider, look.bands[0])
        grey.setContrastEnhancement(stretches[0])
        return grey
    colour = QgsMultiBandColorRenderer(provider, *look.bands)
    colour.setRedContrastEnhancement(stretches[0])
    colour.setGreenContrastEnhancement(stretches[1])
    colour.setBlueContrastEnhancement(stretches[2])
    return colour


def _shade(depths: QgsRasterLayer, look: DepthLook) -> None:
    """One layer has one renderer, so the shading is a second layer of the same file."""
    earlier = relief_layer()
    if earlier is not None:
        QgsProject.instance().removeMapLayer(earlier.id())
    relief = QgsRasterLayer(depths.source(), tr("Shaded relief"), "gdal", QgsRasterLayer.LayerOptions(False))
    relief.setCrs(depths.crs())
    relief.dataProvider().setUserNoDataValue(look.band, depths.dataProvider().userNoDataValues(look.band))
    renderer = QgsHillshadeRenderer(relief.dataProvider(), look.band, look.azimuth, 45)
    renderer.setZFactor(look.z_factor)
    relief.setRenderer(renderer)
    relief.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())  # Or each cell has a rim.
    relief.brightnessFilter().setBrightness(45)  # Level ground keeps nearly its colour.
    relief.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    relief.setCustomProperty(BACKDROP, RELIEF)
    add_above(relief, depths)
