"""The parts of a numpydoc docstring, as Python's `help` shows it."""

import inspect
import re
import textwrap
from typing import NamedTuple


class Entry(NamedTuple):
    name: str
    type: str
    description: str


def sections(item):
    """The text under each heading."""
    _summary, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(item) or "", flags=re.M)
    return dict(zip(parts[::2], parts[1::2]))


def entries(item, heading):
    """The lines at the margin of a section, each with the indented text below it."""
    found = []
    for block in re.split(r"^(?=\S)", sections(item).get(heading, ""), flags=re.M)[1:]:
        head, _, below = block.partition("\n")
        name, _, kind = head.partition(" : ")
        found.append(Entry(name, kind, textwrap.dedent(below).strip()))
    return found
