"""Steps of `inspection`: an image's blank areas, bands that are marked as alpha, and the record of the reading."""
