"""The Python that QGIS embeds. `sys.executable` is often QGIS itself, and would open a new window."""

from __future__ import annotations

import sys
from pathlib import Path


def python_programs() -> list[Path]:
    """Those that may be it, the likeliest first."""
    version = "{}.{}".format(*sys.version_info)
    program, prefix = Path(sys.executable), Path(sys.exec_prefix)
    candidates = [program] if program.name.lower().startswith("python") else []
    for folder in (prefix, prefix / "bin", program.parent, program.parent / "bin"):
        candidates += [folder / name for name in ("python.exe", f"python{version}", "python3", "python")]
    return list(filter(Path.is_file, candidates))
