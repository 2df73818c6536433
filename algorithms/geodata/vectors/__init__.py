"""Points and polygons: layers, their shapes on a grid, ground truth and soundings."""
