"""The panel that leads from the data to a finished map. Only its threads read rasters."""
