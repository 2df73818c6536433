"""The yardsticks of docs/accuracy.md: comparisons over many surveys, which are too slow for the tests."""

import os

from support.package import load_package

load_package()
os.environ["SEABED_COMPILE_IN_BACKGROUND"] = "0"
