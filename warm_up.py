"""Compiles the kernels by running each tool on a small synthetic survey. algorithms/compiler.py starts it.

Usage: python warm_up.py PACKAGE_NAME maps|all
"""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
import tempfile
from pathlib import Path


def warm_up(package: str, stage: str) -> None:
    api, compiler = (importlib.import_module(f"{package}.{name}") for name in ("api", "algorithms.compiler"))
    os.environ[compiler.SWITCH] = "0"
    with tempfile.TemporaryDirectory(prefix="seabed-") as name:
        depth, sonar, truth, out, table = (
            Path(name, file) for file in ("z.tif", "b.tif", "t.gpkg", "o.tif", "p.csv")
        )
        api.example_survey(depth, sonar, None, truth, size=100)
        api.map_seabed(depth, out, backscatter=sonar, truth=truth, reliability=Path(name, "r.tif"))
        compiler.finish(compiler.MAPS)
        if stage != compiler.ALL:
            return
        measures = importlib.import_module(f"{package}.algorithms.methods.terrain.names").MEASURES
        api.terrain(depth, out, measures=list(measures))
        api.bpi(depth, out)
        api.glcm(sonar, out)
        api.glcm(depth, out, windows=3, levels=2)  # So few levels take the short cut for smooth ground.
        api.geomorphons(depth, out)
        api.segment([depth, sonar], out)
        api.lfh_prototypes(depth, table, random_count=5)
        api.lfh_classify(depth, table, out)
        if importlib.util.find_spec("sklearn"):
            for method in ("random_forest", "svm"):
                api.classify([depth, sonar], truth, out, method=method, tune=False, validation="none")
    compiler.finish(compiler.ALL)


def _load(package: str) -> None:
    spec = importlib.util.spec_from_file_location(package, Path(__file__).with_name("__init__.py"))
    if spec and spec.loader:
        sys.modules[package] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    package_name, stage_name = sys.argv[1:3]
    _load(package_name)
    with importlib.import_module(f"{package_name}.algorithms.compiler").signs_of_life(stage_name):
        warm_up(package_name, stage_name)
