"""Seabed Mapper: habitat maps from bathymetry, backscatter and satellite imagery.

Free software under the GNU General Public License, version 2 or any later version.
"""

from __future__ import annotations

import sys
from typing import Any

# When QGIS unloads or upgrades a plugin, it forgets only the modules that came through import statements. Any
# that are here before this one has run are left over, perhaps from another version.
for _name in [name for name in list(sys.modules) if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import is late so that the package also loads without QGIS."""
    from .plugin import SeabedMapperPlugin

    return SeabedMapperPlugin(iface)
