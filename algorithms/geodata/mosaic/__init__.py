"""Joining many rasters into one: what they hold, their common grid, their overlaps and the joined source."""
