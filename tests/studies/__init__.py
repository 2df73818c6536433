"""The yardsticks of docs/accuracy.md: comparisons over many surveys, which are too slow for the tests."""

from support.package import load_package

load_package()
