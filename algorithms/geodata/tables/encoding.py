"""The lines of a text table, whatever its encoding."""

from __future__ import annotations

import codecs
import io
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import SeabedError
from ...readings import Evidence, Item
from ..databases import refuse_database
from .stated import remedy_for

BLOCK_CHARACTERS = 2**21
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")


class TextFile:
    """A byte-order mark decides the encoding, then `encoding`; else lines that are not UTF-8 raise a `doubt`.

    `parameters` are those that the tool has for reading a table, which a remedy may name.
    """

    def __init__(self, path: Path, encoding: str = "", parameters: Sequence[str] = ()) -> None:
        self.path = path
        self.doubt = ""
        self.fraction_read = 0.0
        self.ends_mid_line = False  # Known once it has all been read.
        refuse_database(path, "a table")
        with open(path, "rb") as file:
            start = file.read(4096)
        self._parameters = parameters
        self._stated = known_encoding(encoding)
        self._marked = _marked_encoding(start)
        self._code_page = ""  # Known once a line has needed it.
        self.encoding = self._marked or self._stated or "utf-8"
        family = self._marked.removesuffix("-le").removesuffix("-be")
        if self._stated and not self._stated.startswith(family):
            self.doubt = f"“{path.name}” is marked as {self._marked} text, so it is not read as {encoding}."

    def items(self) -> list[Item]:
        """The encoding for the record, if it was open."""
        if self._code_page:
            return [Item("encoding", self._code_page, Evidence.ASSUMED, "it is not UTF-8")]
        if self._stated:
            return [Item("encoding", self.encoding, Evidence.FILE if self.doubt else Evidence.USER)]
        return []

    def blocks(self) -> Iterator[list[str]]:
        """Lists of whole lines, without their ends."""
        size = max(1, self.path.stat().st_size)
        errors = "surrogateescape" if self.encoding == "utf-8" else "strict"
        with open(self.path, "rb") as raw, io.TextIOWrapper(raw, self.encoding, errors) as file:
            while text := self._read(file):
                self.fraction_read = raw.tell() / size
                self.ends_mid_line = not text.endswith("\n")
                lines = text.removesuffix("\n").split("\n")
                if not text.isascii() and _UNDECODED.search(text):
                    lines = [
                        self._from_code_page(line) if _UNDECODED.search(line) else line for line in lines
                    ]
                yield lines

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from block

    def _read(self, file: io.TextIOWrapper) -> str:
        try:
            text = file.read(BLOCK_CHARACTERS) + file.readline(BLOCK_CHARACTERS)
        except UnicodeError as error:
            raise SeabedError(
                f"“{self.path.name}” is cut short or is not {self.encoding} text. "
                "Copy it again, or save it as “CSV UTF-8”."
            ) from error
        if "\0" in text:
            raise SeabedError(
                f"“{self.path.name}” is damaged or is not a table. Give a text file, XLSX, XLS or ODS."
            )
        # Files joined end to end keep their marks, and old DOS programs end with Ctrl-Z.
        return text.replace("\ufeff", "").replace("\x1a", "").replace("\xa0", " ")

    def _from_code_page(self, line: str) -> str:
        page = _code_page()

        def decoded(part: str) -> str:
            return part.encode("utf-8", "surrogateescape").decode(page, "replace").replace("\xa0", " ")

        # A stray byte in a line that is otherwise UTF-8 must not spoil the rest.
        stray = 2 * len(_UNDECODED.findall(line)) <= sum(not character.isascii() for character in line)
        stray = stray and page.startswith("cp125")
        text = _UNDECODED.sub(lambda byte: decoded(byte[0]), line) if stray else decoded(line)
        if not self._code_page:
            self._code_page = page
            word = next((word for word in re.split(r"[,;\t]", text) if not word.isascii()), text)
            self.doubt = (
                f"“{self.path.name}” is not UTF-8, so it is read as code page {page[2:]}, which gives "
                f"“{word.strip()[:40]}”. If that is misspelt, save the file as “CSV UTF-8”, or "
                f"{remedy_for('encoding=NAME', self._parameters)}, with a name such as cp1250 or cp1251."
            )
        return text


def _marked_encoding(start: bytes) -> str:
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), "")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if not marked and max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return marked


def known_encoding(encoding: str) -> str:
    name = encoding.strip()
    if not name:
        return ""
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except LookupError:
        raise SeabedError(
            f"The encoding “{encoding}” is not known. Give a name such as utf-8, cp1250, cp1251 or shift_jis."
        ) from None


def _code_page() -> str:
    """The one that Excel saves in on this computer."""
    if sys.platform == "win32":
        import ctypes

        number = ctypes.windll.kernel32.GetACP()
        if number != 65001:
            return f"cp{number}"
    return "cp1252"
