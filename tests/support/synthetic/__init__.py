"""Synthetic inputs with a known truth, which the tests, studies and benchmarks share."""
