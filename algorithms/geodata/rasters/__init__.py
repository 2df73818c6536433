"""Opening, checking and aligning rasters, and the grids and sources that they become."""
