"""Taking personal paths and names out of messages and tracebacks."""

from __future__ import annotations

import getpass
import os
import platform
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from qgis.core import QgsApplication

from ....algorithms.about import ROOT

# Either slash, and as many as there are, since Python doubles backslashes when it quotes a path.
SLASH = r"[\\/]+"
# A folder's name may hold spaces and apostrophes. To take some words after a path for part of it does no harm.
NAME = r'[^\\/\n"“”<>|:]+'
# A drive, a server with its share, or the root. Not a slash within a word, a formula or a path that is dealt with.
START = rf"(?<![\w>)\]\\/])(?:[A-Za-z]:{SLASH}|[\\/]{{2,}}{NAME}{SLASH}[^\\/\s'\"”]+[\\/]*|/+(?=[^\s/]))"
LIBRARY = re.compile(rf"{START}(?:{NAME}{SLASH})*(?:site|dist)-packages(?=[\\/])")
ANY_HOME = re.compile(rf"{START}(?:{NAME}{SLASH})*?(?:Users|home){SLASH}{NAME}", re.IGNORECASE)
FOLDERS = re.compile(rf"{START}(?:{NAME}{SLASH})*")
# What Windows puts before a long path.
LONG_PATH_MARK = re.compile(r"[\\/]{2,}\?[\\/]+(?:UNC(?=[\\/]))?")
# Such as JANEDO~1, which is what Windows makes of a long name.
SHORT_NAME = re.compile(r"[^\s\\/'\"“]{1,6}~\d+")


def without_personal(text: str, folders: Mapping[str, str], names: Iterable[str]) -> str:
    """Each of `folders` gives way to its label, any other path is cut to its file's name, and `names` go."""
    text = re.sub(r"file:(?://)?(?:/(?=\w:))?(\S+)", lambda address: f"file:{unquote(address[1])}", text)
    text = unicodedata.normalize("NFC", text)  # macOS may store an accent apart from its letter.
    text = LONG_PATH_MARK.sub(lambda mark: "\\" if mark[0].endswith("UNC") else "", text)
    for folder in sorted(folders, key=len, reverse=True):
        parts = re.split(SLASH, unicodedata.normalize("NFC", folder).rstrip("\\/"))
        if len(parts) > 1:  # Not a bare root or drive.
            pattern = r"(?<![\w>])" + SLASH.join(map(re.escape, parts)) + r"(?![\w-])"
            text = re.sub(pattern, folders[folder], text, flags=re.IGNORECASE)
    text = LIBRARY.sub("<packages>", text)
    text = ANY_HOME.sub("<home>", text)
    text = FOLDERS.sub("<folder>/", text)
    # Below these, the names of folders are the user's own too.
    text = re.sub(rf"(<home>|<temp>){SLASH}(?:{NAME}{SLASH})*(?:site|dist)-packages", "<packages>", text)
    text = re.sub(rf"(<home>|<temp>){SLASH}(?:{NAME}{SLASH})+", r"\1/…/", text)
    text = SHORT_NAME.sub("<name>", text)
    for name in sorted(filter(None, names), key=len, reverse=True):
        word = re.escape(unicodedata.normalize("NFC", name))
        text = re.sub(rf"(?<![^\W_])(?<!<){word}(?![^\W_])", "<name>", text, flags=re.IGNORECASE)
    return text


def personal_folders(test_folder: Path | None) -> dict[str, str]:
    """This computer's, each as it is spelt and as it is with links and short names resolved."""
    labelled = [(os.path.expanduser("~"), "<home>")]
    with suppress(OSError):  # There may be no folder that can be written to.
        labelled.append((tempfile.gettempdir(), "<temp>"))
    labelled += [(QgsApplication.qgisSettingsDirPath(), "<profile>"), (str(ROOT), "<plugin>")]
    if test_folder is not None:
        labelled.append((str(test_folder), "<test folder>"))
    return {form: label for path, label in labelled if path for form in (path, os.path.realpath(path))}


def personal_names() -> list[str]:
    """Those of the user and the computer."""
    names = [os.path.basename(os.path.expanduser("~")), platform.node(), platform.node().split(".")[0]]
    with suppress(OSError, KeyError, ImportError):  # An account may have no name.
        names.append(getpass.getuser())
    return names
