"""On QGIS 3.44, the Processing registry is already gone when QGIS unloads its providers."""

import sys

from support.package import ROOT
from support.qgis_process import Profile, succeed

# In a process of its own, since the other tests share one loaded plugin.
LOAD_THEN_LOSE_THE_REGISTRY = """
import sys
from qgis.core import QgsApplication
from qgis.PyQt import sip
from support.package import load_package

app = QgsApplication([], False)
sip.transferto(app, None)
app.initQgis()
sys.path.append(app.pkgDataPath() + "/python/plugins")
from processing.core.ProcessingConfig import ProcessingConfig

plugin = load_package().classFactory(None)
plugin.initProcessing()
assert "SEABED_THREADS" in ProcessingConfig.settings

QgsApplication.processingRegistry = lambda: None
"""


def run_without_registry(folder, *lines):
    environment = {**Profile(folder).environment, "PYTHONPATH": str(ROOT / "tests")}
    succeed([sys.executable, "-c", LOAD_THEN_LOSE_THE_REGISTRY + "\n".join(lines)], env=environment)


def test_the_provider_unloads_without_the_registry(tmp_path):
    run_without_registry(
        tmp_path, "plugin.provider.unload()", "assert 'SEABED_THREADS' not in ProcessingConfig.settings"
    )


def test_the_plugin_unloads_without_the_registry(tmp_path):
    run_without_registry(tmp_path, "plugin.unload()", "assert plugin.provider is None")
