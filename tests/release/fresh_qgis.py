"""Run by test_start_up.py in a new process: loads the plugin, then uses it with packages missing."""

import json
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt import sip

from support.package import load_package
from support.qgis_app import Processor

folder, seen = Path(sys.argv[1]), {}
app = QgsApplication([], False)
sip.transferto(app, None)
app.initQgis()
registry = app.processingRegistry()

before = set(sys.modules)
plugin = load_package().classFactory(None)
plugin.initProcessing()
seen["imported"] = sorted({name.split(".")[0] for name in set(sys.modules) - before})
seen["heavy before"] = sorted(before & {"numpy", "scipy", "matplotlib"})
seen["algorithms"] = len(registry.providerById("seabed").algorithms())
plugin.unload()
seen["left after unload"] = [
    found.id() for found in registry.algorithms() if found.id().startswith("seabed:")
]

# None makes an import fail, as if the package were not installed.
sys.modules.update(sklearn=None, numba=None)
sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
plugin = load_package().classFactory(None)
plugin.initProcessing()
seen["algorithms after reload"] = len(registry.providerById("seabed").algorithms())

process = Processor(folder)
survey = process("examplesurvey", SIZE=80, BATHYMETRY=True, BACKSCATTER=True, TRUTH=True)
features = ("lfm", "lfmrgb", "lfh", "glcm", "terrain", "bpi")
seen["features"] = [process(name, INPUT=survey["BATHYMETRY"])["OUTPUT"] for name in features]
try:
    process("mapseabed", BATHYMETRY=survey["BATHYMETRY"])  # Clusters.
except QgsProcessingException as error:
    seen["without scikit-learn"] = str(error)

seen["kappa without numba"] = process("mapseabed", **survey, CLASS_FIELD="habitat")["KAPPA"]
seen["log without numba"] = process.log

plugin.unload()
settings = sys.modules["processing.core.ProcessingConfig"].ProcessingConfig.settings
seen["left after unload"] += [name for name in settings if name.startswith("SEABED")]
(folder / "seen.json").write_text(json.dumps(seen), encoding="utf-8")
