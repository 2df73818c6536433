"""Imports point one way: ui → toolbox → workflows → learning, reports → features → geodata → methods."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from support.package import ROOT

RANK = {
    "methods": 1,
    "geodata": 2,
    "features": 3,
    "learning": 4,
    "reports": 4,
    "workflows": 5,
    "toolbox": 6,
    "provider": 6,
    "ui": 7,
}
MOST_MODULES = 16
ALLOWED_IN = {
    "qgis": {"toolbox", "provider", "ui"},
    "processing": {"toolbox", "ui"},
    "osgeo": {"geodata"},
    "matplotlib": {"reports"},
    "numba": {"methods"},
    **{name: set() for name in ("seabed_mapper", "multiprocessing", "pickle", "joblib", "PyQt5", "PyQt6")},
}
SOURCES = sorted([*(ROOT / "algorithms").rglob("*.py"), *(ROOT / "ui").rglob("*.py")])


def layer_of(parts):
    return parts[1] if parts[0] == "algorithms" and len(parts) > 1 else parts[0]


def imports_of(path):
    """(is relative, dotted parts) of everything that the file imports."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = list(package[: len(package) - node.level + 1]) if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ((node.level > 0, [*base, *module, alias.name]) for alias in node.names)


def test_no_import_points_up_or_across():
    faults = []
    for path in SOURCES:
        here = layer_of(path.relative_to(ROOT).with_suffix("").parts)
        for relative, parts in imports_of(path):
            there = layer_of(parts)
            if relative and there in RANK and RANK[there] >= RANK.get(here, 0):
                wrong = there != here and (here, there) != ("provider", "toolbox")
            else:
                wrong = not relative and here not in ALLOWED_IN.get(parts[0], {here})
            if wrong:
                faults.append(f"{path.relative_to(ROOT)} imports {'.'.join(parts)}")
    assert not faults


def modules_imported_by(path):
    """The files of ours that it imports, inside functions too."""
    for relative, parts in imports_of(path):
        candidates = [ROOT.joinpath(*name).with_suffix(".py") for name in (parts, parts[:-1]) if name]
        if relative:
            yield from [candidate for candidate in candidates if candidate.is_file()][:1]


def test_there_is_no_circle():
    graph = {path: set(modules_imported_by(path)) for path in SOURCES}
    assert sum(map(len, graph.values())) > len(SOURCES)
    TopologicalSorter(graph).prepare()  # Raises CycleError, which names the circle.


def test_no_workflow_reaches_into_another():
    jobs = {path for path in SOURCES if "workflows" in path.relative_to(ROOT).parts}
    assert not [
        (path.name, other.name) for path in jobs for other in modules_imported_by(path) if other in jobs
    ]


def test_workflows_mirror_the_toolbox():
    def files(layer):
        found = (ROOT / "algorithms" / layer).glob("*/*.py")
        return {path.parts[-2:] for path in found if path.parent.name != "base"}

    assert files("workflows") == files("toolbox")


def test_folders_are_small_and_say_what_they_hold():
    modules = [path for path in [*SOURCES, *(ROOT / "tests").rglob("*.py")] if path.name != "__init__.py"]
    sizes = Counter(path.parent for path in modules)
    assert not [folder for folder, size in sizes.items() if size > MOST_MODULES]
    for folder in {path.parent for path in SOURCES}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder


@pytest.mark.parametrize("package", ["sklearn", "numba", "distributed"])
def test_optional_packages_are_imported_late(package):
    early = [
        path.name
        for path in SOURCES
        if not (path.stem.endswith("_kernel") or path.stem == "jit")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, (ast.Import, ast.ImportFrom))
        and package in (getattr(node, "module", None) or node.names[0].name).split(".")
    ]
    assert not early
