"""Ground truth that is a number. `read_measurements` gives it as `Measurements`, by these steps:

- `rows` reads a layer, or streams a long table, and `amounts` reads the numbers in its text;
- `depth_columns` knows the columns of soundings, and those that mark ICESat-2's photons;
- `heights` takes depths from the Z of points;
- `screening` sets aside what cannot be a value, and `meaning` settles the unit and the bounds;
- `cells` averages the values in each cell.
"""

from .cells import Measurements, read_measurements

__all__ = ["Measurements", "read_measurements"]
