"""From a model to its map: the rasters, tile by tile, and the files that go beside them."""
