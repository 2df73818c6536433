"""Fitting models to labelled samples, and applying them."""
