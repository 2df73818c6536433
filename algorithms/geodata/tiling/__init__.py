"""The tile loop, the whole-raster passes built on it, and its Dask workers."""
