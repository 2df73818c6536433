"""The plugin as users get it: today's ZIP, and the files of an earlier release."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from .package import ROOT
from .qgis_process import succeed

RELEASE_1_0, RELEASE_1_1 = "42b6848", "e8322c7"
SHIPPED = ("__init__.py", "api.py", "plugin.py", "metadata.txt", "algorithms", "resources", "ui")


def build_zip(folder):
    return succeed([sys.executable, ROOT / "scripts" / "packaging" / "plugin_zip.py", folder]).strip()


def unpack(release, folder, paths=SHIPPED):
    archive = subprocess.run(["git", "archive", release, *paths], cwd=ROOT, capture_output=True)
    if archive.returncode:
        reason = f"This checkout lacks the history that holds release {release}."
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = lambda member, _: member
        files.extractall(folder)
