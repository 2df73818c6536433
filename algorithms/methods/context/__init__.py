"""The seabed around a cell, from a pyramid of ever coarser grids."""
