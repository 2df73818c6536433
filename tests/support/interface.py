"""The public interface as plain data, and what counts as breaking it."""

import dataclasses
import inspect
import json

from .package import ROOT

PINNED = ROOT / "tests" / "fixtures" / "interface.json"


def algorithms():
    """The provider's algorithms and models, by id. QGIS must have started."""
    from qgis.core import QgsApplication

    found = QgsApplication.processingRegistry().providerById("seabed").algorithms()
    return {algorithm.name(): algorithm for algorithm in sorted(found, key=lambda a: a.name())}


def is_optional(parameter):
    return bool(parameter.flags() & type(parameter).Flag.FlagOptional)


def is_demanded(parameter):
    """Whether qgis_process refuses to run without it."""
    return not is_optional(parameter) and not parameter.checkValueIsAcceptable(None)


def describe(folder):
    import seabed_mapper.api as seabed
    from seabed_mapper.algorithms.toolbox.base.settings import SETTINGS

    interface = {
        "algorithms": {name: _algorithm(algorithm) for name, algorithm in algorithms().items()},
        "api": {name: _exported(getattr(seabed, name)) for name in seabed.__all__},
        "bands": _band_names(folder),
        "settings": {name: default for name, (_, default) in SETTINGS.items()},
    }
    return json.loads(json.dumps(interface))


def breaches(old, new, where=""):
    """Anything may be added, except a required parameter. Lists may grow only at their end."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from breaches(old[key], new[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
        if where.endswith("/parameters"):
            yield from (
                f"{where}/{k} is new and required" for k in new if k not in old and new[k]["required"]
            )
    elif isinstance(old, list) and isinstance(new, list) and not where.endswith("/default"):
        if new[: len(old)] != old:
            yield f"{where} was {old} and is {new}"
    elif old != new and not (where.endswith("/required") and old):
        yield f"{where} was {old!r} and is {new!r}"


def _algorithm(algorithm):
    return {
        "parameters": {p.name(): _parameter(p) for p in algorithm.parameterDefinitions()},
        "outputs": {output.name(): output.type() for output in algorithm.outputDefinitions()},
    }


def _parameter(parameter):
    default = parameter.defaultValue()
    default = default if isinstance(default, (str, int, float, list)) else None
    kind = parameter.type()
    if kind == "number" and parameter.dataType() == type(parameter).Type.Integer:
        kind = "integer"
    if kind in ("band", "enum", "field") and parameter.allowMultiple():
        kind += " list"
    facts = {"type": kind, "default": default, "required": default is None and not is_optional(parameter)}
    if parameter.type() == "enum":
        facts["options"] = parameter.metadata().get("keys", parameter.options())
    return facts


def _exported(item):
    if not inspect.isclass(item):
        return _signature(item)
    facts = _signature(item) if dataclasses.is_dataclass(item) else {}
    facts["bases"] = [base.__name__ for base in item.__bases__]
    facts["members"] = {name: True for name in vars(item) if not name.startswith("_")}
    return facts


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "positional": [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD],
        "parameters": {
            p.name: {
                "default": None if p.default is p.empty else repr(p.default),
                "required": p.default is p.empty,
            }
            for p in parameters
        },
    }


def _band_names(folder):
    """Read from real outputs."""
    from .files import read_bands
    from .qgis_app import Processor

    process = Processor(folder)
    survey = process(
        "examplesurvey", SIZE=64, BATHYMETRY=True, IMAGE=True, TRUTH=True, DEEP_WATER=True, SAME_BOTTOM=True
    )
    depth, image = {"INPUT": survey["BATHYMETRY"]}, survey["IMAGE"]

    def every_measure(name):
        return list(range(len(algorithms()[name].parameterDefinition("MEASURES").options())))

    runs = {
        "terrain": {**depth, "MEASURES": every_measure("terrain")},
        "glcm": {**depth, "MEASURES": every_measure("glcm")},
        "bpi": depth,
        "context": {**depth, "BACKSCATTER": depth["INPUT"]},
        "lfm": depth,
        "lfh": depth,
        "pca": {"FEATURES": [image], "COMPONENTS": 3},
        "depthinvariant": {
            "INPUT": image,
            "BANDS": [1, 2, 3],
            **{name: survey[name] for name in ("DEEP_WATER", "SAME_BOTTOM")},
        },
        "classify": {
            "FEATURES": [image],
            "TRUTH": survey["TRUTH"],
            "CLASS_FIELD": "habitat",
            "METHOD": 3,
            "VALIDATION": 3,
            "CONFIDENCE": True,
            "PROBABILITIES": True,
            "APPLICABILITY": True,
        },
    }
    results = {"examplesurvey": survey, **{name: process(name, **given) for name, given in runs.items()}}
    return {
        f"{name} {output}": list(read_bands(path))
        for name, outputs in results.items()
        for output, path in outputs.items()
        if str(path).endswith(".tif")
    }
