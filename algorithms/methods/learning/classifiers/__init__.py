"""Fitted classifiers as plain arrays. scikit-learn fits them; applying them needs only NumPy."""
