"""Arrays in, arrays out. No files, no GDAL, no Qt.

A module named *_kernel holds numba versions of its neighbour's loops. It imports numba, so import it late.
"""
