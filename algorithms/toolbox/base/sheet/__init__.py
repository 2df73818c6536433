"""A map sheet as a QGIS print layout, from what `reports/sheet/` prepares."""
