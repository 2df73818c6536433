"""Logs, photographs and GPS tracks: their times, and the points that they give together."""
