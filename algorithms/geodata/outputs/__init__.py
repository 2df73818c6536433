"""Writing results: staging, GeoTIFFs, overviews, styles and CSV."""
