"""The do-it-yourself recipe: depth, backscatter and gdaldem's measures in scikit-learn's forest."""

import numpy as np
from osgeo import gdal
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import accuracy_score, cohen_kappa_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict


def features_by_hand(bathymetry, backscatter, x, y):
    """(points, bands) values, with each band's median for its gaps."""
    depth = gdal.Translate("", str(bathymetry), format="MEM", bandList=[1])
    measures = ("slope", "aspect", "TRI", "TPI", "Roughness")
    columns = [_at(depth, x, y), *([_at(gdal.Open(str(backscatter)), x, y)] if backscatter else [])]
    columns += [
        _at(gdal.DEMProcessing("", depth, name, format="MEM", computeEdges=True), x, y) for name in measures
    ]
    values = np.column_stack(columns)
    return np.where(np.isnan(values), np.nanmedian(values, axis=0), values)


def score_by_hand(values, labels, folds, seed=0):
    """Overall accuracy and kappa on the given folds."""
    predicted = cross_val_predict(
        RandomForestClassifier(300, random_state=seed), values, labels, cv=PredefinedSplit(folds)
    )
    return accuracy_score(labels, predicted), cohen_kappa_score(labels, predicted)


def _at(dataset, x, y):
    west, dx, _, north, _, dy = dataset.GetGeoTransform()
    band = dataset.GetRasterBand(1)
    values = band.ReadAsArray()[((y - north) // dy).astype(int), ((x - west) // dx).astype(int)]
    return np.where(values == np.float32(band.GetNoDataValue()), np.nan, values)
