"""Optical images of shallow water: land, glint and the water column."""
