"""Texture: co-occurrence, local Fourier maps and their histograms."""
