"""Segments: small connected patches of similar cells."""
