"""Shows, without the plugin, whether scikit-learn's SVM crashes this QGIS. docs/releasing.md has the cause.

Usage: xvfb-run -a qgis --nologo --noplugins --code tests/release/plain_svm.py
"""

import os

from sklearn.svm import SVC

SVC().fit([[0], [1]], [0, 1])
print("The SVM was fitted.", flush=True)
os._exit(0)
