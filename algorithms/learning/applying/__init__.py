"""Fitting another survey's rasters to a saved model: bands and classes by name, and values against training's."""
