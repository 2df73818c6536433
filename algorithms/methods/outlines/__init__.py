"""From patches of cells to polygons that share their borders: edges, joining, rings and rounding."""
