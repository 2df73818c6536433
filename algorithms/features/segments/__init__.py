"""Segments of a stack of bands: the passes that find them, and their outlines and statistics."""
