"""The Setup dialog: which optional packages are here, and installing them."""

from __future__ import annotations

import sys
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QGroupBox,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.libraries import MODULES, steps_by_hand
from ...algorithms.run import Run
from ...algorithms.toolbox.base import settings
from ...algorithms.toolbox.base.translation import tr
from ..tasks import start_task
from . import installer, packages
from .kernels import compile_ahead
from .self_test.dialog import SelfTestDialog

USUALLY_THERE = ("scipy", "matplotlib")  # They are listed only if this QGIS came without them.
BRINGS = {
    "scipy": tr("Needed by most tools and by the Training dock."),
    "matplotlib": tr("Needed by every tool that can write a report."),
    "scikit-learn": tr(
        "Needed to find clusters, and for the random forest, the SVM and KSVM. “Map the seabed” with ground "
        "truth, terrain, texture and the imagery corrections work without it."
    ),
    "numba": tr(
        "Optional. It makes terrain, texture and forests several times faster, with the same results."
    ),
}


class SetupDialog(QDialog):
    def __init__(self, iface: Any, parent: QWidget | None = None) -> None:
        super().__init__(parent or (iface and iface.mainWindow()))
        self.setWindowTitle(tr("Seabed Mapper setup"))
        self.task: Any = None
        self.boxes = {package: _PackageBox(package, self._act) for package in BRINGS if _is_listed(package)}
        self.use_numba = QCheckBox(tr("Use numba (it is switched off if QGIS crashes while loading it)"))
        self.use_numba.setChecked(settings.get(settings.USE_NUMBA))
        self.use_numba.toggled.connect(lambda on: settings.put(settings.USE_NUMBA, on))
        self.boxes["numba"].grid.addWidget(self.use_numba, 3, 0, 1, 2)
        self.busy = QProgressBar()
        self.busy.setRange(0, 0)
        self.log = QPlainTextEdit()
        self.log.setReadOnly(True)
        self.log.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.self_test: SelfTestDialog | None = None
        self.test = buttons.addButton(tr("Test this installation"), QDialogButtonBox.ButtonRole.ActionRole)
        self.test.setToolTip(
            tr("Runs the main tools on a synthetic survey, and gives a text for a bug report.")
        )
        self.test.clicked.connect(self._test)
        self.stop = buttons.addButton(tr("Stop"), QDialogButtonBox.ButtonRole.ActionRole)
        self.stop.clicked.connect(self._stop)
        buttons.button(QDialogButtonBox.StandardButton.Close).setDefault(True)  # Enter installs nothing.
        note = tr(
            "Install downloads ready-built packages with pip into your QGIS profile. It needs no administrator's "
            "rights, and leaves QGIS's own packages as they are."
        )
        layout = QVBoxLayout(self)
        for widget in (*self.boxes.values(), _text(note), self.busy, self.log):
            layout.addWidget(widget)
        layout.addStretch()
        layout.addWidget(buttons)
        self.setMinimumWidth(85 * self.fontMetrics().averageCharWidth())
        self.resize(self.minimumWidth(), 0)
        self._refresh()

    def reject(self) -> None:
        self._stop()
        if self.self_test is not None:
            self.self_test.reject()
        super().reject()

    def _test(self) -> None:
        self.self_test = self.self_test or SelfTestDialog(self)
        self.self_test.show()
        self.self_test.raise_()
        self.self_test.start()

    def _act(self, package: str) -> None:
        if self.boxes[package].needs_installing:
            found = packages.find(package)
            self._install(found.folder.name if found else package)
        else:
            self._check(package)

    def _install(self, package: str) -> None:
        folder = packages.package_folder(package)

        def done(installed: list[str]) -> None:
            packages.activate()
            compile_ahead()
            for box in self.boxes.values():
                box.broken = False
            # Parts of an older copy stay loaded until QGIS restarts.
            stale = any(name.split(".")[0] == MODULES[package] for name in list(sys.modules))
            then = tr("Restart QGIS to use it.") if stale else tr("It is ready to use.")
            self._finish(tr("Installed {}. {}").format(", ".join(installed).replace("==", " "), then))

        description = tr("Installing {}. This can take a few minutes.").format(package)
        self._start(description, lambda run: installer.install(package, folder, run), done)

    def _check(self, package: str) -> None:
        def done(failure: str | None) -> None:
            box = self.boxes[package]
            box.broken = failure is not None
            box.refresh(working=False)
            if failure is None:
                self._finish(tr("{} loads.").format(package))
            else:
                remedy = tr("Press Reinstall.") if box.needs_installing else tr("Reinstall it by hand.")
                self._finish(tr("{} does not load. {}").format(package, remedy) + f"\n\n{failure}")

        self._start(
            tr("Checking {}.").format(package), lambda run: installer.load_failure(package, run), done
        )

    def _start(self, description: str, work: Callable[[Run], Any], done: Callable[[Any], None]) -> None:
        self.task = start_task(description, work, done, self._finish)
        self._refresh(description)

    def _stop(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def _finish(self, message: str) -> None:
        self.task = None
        self._refresh(message)

    def _refresh(self, message: str = "") -> None:
        working = self.task is not None
        for box in self.boxes.values():
            box.refresh(working)
        self.test.setEnabled(not working)
        self.busy.setVisible(working)
        self.stop.setVisible(working)
        self.log.setPlainText(message)
        self.log.setVisible(bool(message))
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))


class _PackageBox(QGroupBox):
    def __init__(self, package: str, act: Callable[[str], None]) -> None:
        super().__init__(package)
        self.package, self.broken, self.needs_installing = package, False, False
        self.status, self.button = _text(""), QPushButton()
        font = self.status.font()
        font.setBold(True)
        self.status.setFont(font)
        self.button.setAutoDefault(False)
        self.button.clicked.connect(lambda: act(package))
        self.by_hand = _text(tr("To install it by hand, {}").format(steps_by_hand(package)))
        self.grid = QGridLayout(self)
        self.grid.addWidget(self.status, 0, 0)
        self.grid.addWidget(self.button, 0, 1)
        self.grid.addWidget(_text(BRINGS[package]), 1, 0, 1, 2)
        self.grid.addWidget(self.by_hand, 2, 0, 1, 2)
        self.grid.setColumnStretch(0, 1)

    def refresh(self, working: bool) -> None:
        found = packages.find(self.package)
        # A copy that came with QGIS is first on the path, so one of ours could not stand in for it.
        self.needs_installing = found is None or (found.ours and self.broken)
        if found is None:
            status, action = tr("Not installed"), tr("Install")
        elif self.broken:
            status = tr("Installed, but does not load")
            action = tr("Reinstall") if found.ours else tr("Check")
        else:
            status = tr("Version {} is installed").format(found.version) if found.version else tr("Installed")
            action = tr("Check")
        self.status.setText(status)
        self.status.setToolTip(str(found.folder) if found else "")
        self.button.setText(action)
        self.button.setEnabled(not working)
        self.by_hand.setVisible(found is None or self.broken)


def _is_listed(package: str) -> bool:
    found = packages.find(package)
    return package not in USUALLY_THERE or found is None or found.ours


def _text(text: str) -> QLabel:
    label = QLabel(text)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label
