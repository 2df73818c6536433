"""Positions along a timed track: interpolation, layback and transects."""
