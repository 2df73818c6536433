"""Writes the ZIP that QGIS installs: the wheel's files, the licence and the manual."""

import configparser
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from help_pages import help_files

try:
    import tomllib
except ImportError:  # Before Python 3.11.
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "seabed_mapper"
FOR_THE_PUBLISHER = ("email", "repository", "tracker", "homepage")


def plugin_files():
    """{path inside the plugin's folder: content}"""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    files = {}
    for name in [*project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"], "LICENSE"]:
        for path in [ROOT / name, *(ROOT / name).rglob("*")]:
            inside = path.relative_to(ROOT)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in inside.parts):
                files[inside.as_posix()] = path.read_bytes()
    return files | {f"help/{name}": content for name, content in help_files(ROOT).items()}


def source_date():
    """The last commit's, so that equal sources give equal bytes.

    Each release needs its own date: Python and numba reuse what they compiled from a file of the same date and size.
    """
    git = subprocess.run(["git", "log", "-1", "--format=%ct"], cwd=ROOT, capture_output=True, text=True)
    return time.gmtime(int(git.stdout) if git.stdout else time.time())[:6]


def main(folder):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(ROOT / "metadata.txt", encoding="utf-8")
    metadata, files = parser["general"], plugin_files()
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{metadata['version']}.zip"
    date = source_date()
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{PACKAGE}/{name}", date)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    print(target)
    empty = [field for field in FOR_THE_PUBLISHER if not metadata.get(field)]
    if empty:
        print(f"Before publishing it, fill in {', '.join(empty)} in metadata.txt.", file=sys.stderr)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
