"""The provider's settings, shown under Options ▸ Processing ▸ Providers."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtGui import QIcon

from ...run import Feedback, Run, default_threads
from .translation import tr

USE_NUMBA = "SEABED_USE_NUMBA"
THREADS = "SEABED_THREADS"
CREATION_OPTIONS = "SEABED_CREATION_OPTIONS"
SCHEDULER = "SEABED_DASK_SCHEDULER"

SETTINGS: dict[str, tuple[str, Any]] = {
    USE_NUMBA: (tr("Use numba, if it is installed"), True),
    THREADS: (tr("Threads (0 for one on each core)"), 0),
    CREATION_OPTIONS: (tr("GeoTIFF creation options, such as COMPRESS=DEFLATE PREDICTOR=3"), ""),
    SCHEDULER: (tr("Dask scheduler address (empty to work on this computer)"), ""),
}


def get(name: str) -> Any:
    """An environment variable of the same name comes first, for scripts and for a QGIS that crashes."""
    default = SETTINGS[name][1]
    text = str(os.environ.get(name, QgsSettings().value(_key(name), default)) or "").strip()
    if isinstance(default, bool):
        return text.lower() not in ("", "false", "0", "no", "off")
    if isinstance(default, int):
        return int(text) if text.isdecimal() else default
    return text


def put(name: str, value: object) -> None:
    QgsSettings().setValue(_key(name), value)
    config = _processing_config()
    if config and name in config.ProcessingConfig.settings:
        config.ProcessingConfig.settings[name].value = value


def new_run(feedback: Feedback) -> Run:
    return Run(
        feedback,
        threads=get(THREADS) or default_threads(),
        use_numba=get(USE_NUMBA),
        scheduler=get(SCHEDULER),
        creation_options=tuple(get(CREATION_OPTIONS).replace("|", " ").split()),
    )


def register(group: str, icon: QIcon) -> None:
    config = _processing_config()
    if config:
        config.ProcessingConfig.settingIcons[group] = icon
        for name, (description, default) in SETTINGS.items():
            setting = config.Setting(group, name, description, default)
            config.ProcessingConfig.addSetting(setting)
            setting.read()


def unregister() -> None:
    config = _processing_config()
    for name in SETTINGS:
        if config and name in config.ProcessingConfig.settings:
            config.ProcessingConfig.removeSetting(name)


def _key(name: str) -> str:
    return f"Processing/Configuration/{name}"


def _processing_config() -> Any:
    """Processing's settings module, which a standalone script may not have on its path."""
    try:
        from processing.core import ProcessingConfig
    except ImportError:
        return None
    return ProcessingConfig
