"""Lists of names, counts and shares in messages and reports."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def quoted(names: Iterable[str], most: int = 12) -> str:
    return listed([f"“{name}”" for name in names], most)


def number_of(count: float, noun: str) -> str:
    """Such as "1 point" or "1,200 points"."""
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def share_in_words(share: float) -> str:
    """A share from 0 to 1 that was estimated from some of the cells, such as "about 25%"."""
    if share < 0.01:
        return "under 1%"
    if share > 0.99:
        return "over 99%"
    return f"about {share:.0%}"
