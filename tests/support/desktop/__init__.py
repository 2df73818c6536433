"""Driving the real QGIS desktop."""
