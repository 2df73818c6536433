"""The steps of `inspection`: fills, an image's blank areas, bands that are marked as alpha, and the record."""
