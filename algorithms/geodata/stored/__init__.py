"""What users keep and open again: models, class maps, palettes, and tables of prototypes, boxes and zones."""
