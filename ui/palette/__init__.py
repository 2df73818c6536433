"""The Palette dialog."""
