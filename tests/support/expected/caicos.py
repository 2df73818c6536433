"""Figures from Bilko lesson 6, on mapping the marine habitats of the Caicos Bank from Landsat TM.

caicos_sites.csv holds its 49 field sites (Appendix 6.1), and boxes_v1.csv its Tables 6.3 to 6.5.
"""

import csv

import pytest

from ..package import ROOT

SITES = ROOT / "tests" / "fixtures" / "caicos_sites.csv"
BOXES = ROOT / "tests" / "fixtures" / "boxes_v1.csv"

# The minimum and maximum of TM 1/3, and then of TM 2/3.
TABLE_6_2 = {
    "dense seagrass": (4.46, 5.05, 5.07, 5.35),
    "sparse seagrass": (6.22, 6.53, 5.86, 6.10),
    "sand": (6.89, 7.26, 6.32, 6.48),
    "dense Montastraea reef": (3.80, 5.42, 4.76, 5.57),
    "Gorgonian plain": (6.03, 6.69, 5.03, 5.82),
    "Lobophora": (5.46, 6.16, 5.42, 5.87),
    "Coral patch reef": (5.19, 6.12, 5.45, 5.71),
}
TABLE_6_3 = (5.19, 6.16, 5.42, 5.87)


def to_two_decimals(limits):
    return pytest.approx(limits, abs=0.005001)


def saved_limits(path):
    """{class: limits} of a box table with one box to a class."""
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row[0]: tuple(map(float, row[3:])) for row in list(csv.reader(file))[1:]}
