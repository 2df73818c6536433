"""How good a map is: folds, confusion matrices and estimates from reference data."""
