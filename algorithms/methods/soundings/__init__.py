"""Scattered soundings: gridding and heave."""
