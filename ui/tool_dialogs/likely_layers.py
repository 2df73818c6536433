"""Proposing the bathymetry, the image and the ground truth, where QGIS offers the active layer or the first by name."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

from qgis.core import QgsProject

from ...algorithms.errors import MissingLibrary
from ...algorithms.libraries import naming_missing_packages
from ...algorithms.toolbox.base.parameters import Parameter
from .form import Form
from .wording import WHOLE_SURVEY

# So that a run can be repeated from the history, however odd its layers.
USED_AS = "seabed_mapper/used_as_{}"
ONLY_FOR_DEPTHS = ("terrain", "bpi", "geomorphons", "benthiczones")  # Their INPUT is the bathymetry.
ONLY_FOR_IMAGES = ("deglint", "depthinvariant", "landmask")  # Their INPUT is the image.


def propose_layers(form: Form) -> None:
    """For when the dialog opens."""
    roles = {
        definition.name(): role
        for definition in form.definitions("raster", "source")
        if (role := _role(form.algorithm, definition.name()))
    }
    if not roles:
        return
    form.on_success(partial(_remember, form, roles))
    with suppress(MissingLibrary), naming_missing_packages():  # Run says what is missing.
        if form.algorithm.name() in WHOLE_SURVEY and not any(
            form.get(d.name()) for d in form.definitions("raster")
        ):
            _fill_in_survey(form)
        for name, role in roles.items():
            _replace_if_unfit(form, name, role)


def _role(algorithm: Any, parameter: str) -> str:
    if parameter == "BATHYMETRY" or (parameter == "INPUT" and algorithm.name() in ONLY_FOR_DEPTHS):
        return "BATHYMETRY"
    if parameter == "IMAGE" or (parameter == "INPUT" and algorithm.name() in ONLY_FOR_IMAGES):
        return "IMAGE"
    # Soundings and measured quantities have no class field to be known by.
    return (
        "TRUTH" if parameter == "TRUTH" and algorithm.parameterDefinition("CLASS_FIELD") is not None else ""
    )


def _fill_in_survey(form: Form) -> None:
    from ..survey_layers import likely_parameters

    names = {definition.name() for definition in form.definitions()}
    for name, value in likely_parameters().items():
        if name in names and not form.get(name):
            form.put(name, value)


def _replace_if_unfit(form: Form, name: str, role: str) -> None:
    from ..survey_layers import likely_image, likely_truth, survey_rasters

    if form.get(name):
        wanted = _is_unfit(form.layer(name), role)
    else:
        wanted = not form.algorithm.parameterDefinition(name).flags() & Parameter.Flag.FlagOptional
    if wanted:
        finders = {"TRUTH": likely_truth, "IMAGE": likely_image}
        better = finders[role]() if role in finders else survey_rasters().get(role)
        if better is not None:
            form.put(name, better.id())


def _is_unfit(layer: Any, role: str) -> bool:
    """Only a layer of the project can be QGIS's own choice."""
    from ...algorithms.geodata.rasters.content import BACKSCATTER, CLASSES, DEPTH, IMAGE, PICTURE
    from ..layer_box import is_scenery
    from ..survey_layers import class_field, content_of, is_made_from_a_map

    if layer not in QgsProject.instance().mapLayers().values() or layer.customProperty(USED_AS.format(role)):
        return False
    if role == "TRUTH":
        return not class_field(layer) or is_made_from_a_map(layer)
    content = None if is_scenery(layer) else content_of(layer)
    unfit = (BACKSCATTER, CLASSES, DEPTH) if role == "IMAGE" else (BACKSCATTER, CLASSES, IMAGE, PICTURE)
    return content is None or content.kind in unfit


def _remember(form: Form, roles: dict[str, str]) -> None:
    for name, role in roles.items():
        layer = form.layer(name)
        if layer is not None:
            layer.setCustomProperty(USED_AS.format(role), True)
