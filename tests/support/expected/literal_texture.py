"""The texture measures, cell by cell, exactly as they are defined."""

import numpy as np

RING = [(-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)]


def ragged(shape=(26, 31), seed=0):
    """Synthetic relief in steps of 1/1024 m, with holes, a cut corner and a lone cell."""
    rng = np.random.default_rng(seed)
    z = np.rint(rng.normal(size=shape).cumsum(0).cumsum(1) * 60) / 1024 - 20
    z[rng.random(shape) < 0.03] = np.nan
    z[np.add.outer(np.arange(shape[0]), np.arange(shape[1])) < 12] = np.nan
    z[1, 1] = -20
    return z


def padded(z, halo):
    return np.pad(z, halo, constant_values=np.nan)


def lfm(z, radius):
    wide, out = padded(z, radius), np.full((4, *z.shape), np.nan)
    for r, c in np.argwhere(~np.isnan(z)):
        ring = [wide[r + radius * (1 + dr), c + radius * (1 + dc)] for dr, dc in RING]
        out[:, r, c] = np.abs(np.fft.fft(ring)[:4]) / 8
    return out


def histograms(maps, row, col, settings):
    """Of the block whose top-left cell is (row, col)."""
    size, bins = settings.block_size, settings.bins
    block = maps[:, max(row, 0) : row + size, max(col, 0) : col + size].reshape(4, -1)
    block = block[:, ~np.isnan(block[0])]
    orders = range(0 if settings.use_depth else 1, 4)
    if not block.size or 100 * block.shape[1] < settings.min_valid * size**2:
        return np.full(len(orders) * bins, np.nan)
    tops = settings.ranges
    counts = [np.histogram(np.minimum(block[k], tops[k]), bins, (0, tops[k]))[0] for k in orders]
    return np.concatenate(counts) / block.shape[1]


def glcm(grey, size, distance, levels, min_valid):
    """All eight measures of grey levels that are NaN for nodata."""
    wide, out = padded(grey, size // 2), np.full((8, *grey.shape), np.nan)
    i, j = np.indices((levels, levels))
    for r, c in np.argwhere(~np.isnan(grey)):
        window, found = wide[r : r + size, c : c + size], []
        cells = {(a, b): int(window[a, b]) for a, b in np.argwhere(~np.isnan(window)).tolist()}
        for dr, dc in RING[:4]:
            p = np.zeros((levels, levels))
            for (a, b), level in cells.items():
                if (a + dr * distance, b + dc * distance) in cells:
                    p[level, cells[a + dr * distance, b + dc * distance]] += 1
            if p.any():
                p = (p + p.T) / (2 * p.sum())
                mean = (i * p).sum()
                variance = (p * (i - mean) ** 2).sum()
                correlation = (p * (i - mean) * (j - mean)).sum() / variance if variance > 1e-12 else 1
                spreads = [(p * w).sum() for w in (1 / (1 + (i - j) ** 2), (i - j) ** 2, abs(i - j))]
                entropy = -(p[p > 0] * np.log(p[p > 0])).sum()
                found.append([*spreads, entropy, (p**2).sum(), correlation, mean, variance])
        if found and 100 * len(cells) >= min_valid * size**2:
            out[:, r, c] = np.mean(found, axis=0)
    return out
