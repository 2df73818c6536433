"""The order in which surveys can be made to agree, each with those before it."""

from __future__ import annotations

import heapq
from collections.abc import Iterable


def chains(count: int, links: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The groups of linked surveys. Each starts with its earliest, and goes on with the earliest linked to those."""
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for first, second in links:
        neighbours[first].add(second)
        neighbours[second].add(first)
    groups: list[list[int]] = []
    reached: set[int] = set()
    for start in range(count):
        if start in reached:
            continue
        reached.add(start)
        groups.append([])
        waiting = [start]
        while waiting:
            groups[-1].append(heapq.heappop(waiting))
            for survey in neighbours[groups[-1][-1]] - reached:
                reached.add(survey)
                heapq.heappush(waiting, survey)
    return groups
