"""The terrain measures of one window, written straight from their definitions."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def literal_measures(z, row, col, size, dx, dy, min_valid):
    """{measure: value} at one cell. Measures without a value are left out."""
    half = size // 2
    wider = np.pad(z, half + 1, constant_values=np.nan)[row : row + size + 2, col : col + size + 2]
    w = wider[1:-1, 1:-1]
    valid = ~np.isnan(w)
    if not valid[half, half] or valid.sum() < size * size * min_valid / 100:
        return {}
    w = w - w[half, half]
    found = {"rdmv": -np.nanmean(w) / np.ptp(w[valid]) if np.ptp(w[valid]) else 0}
    if valid.sum() > 1:
        found["tri"] = np.nansum(np.abs(w)) / (valid.sum() - 1)
    found.update({**_quads(w, dx, dy), **_normals(wider, dx, dy), **_boxes(w), **_fitted(w, dx, dy)})
    if "rugosity" in found and "slope" in found:
        found["slope_corrected_rugosity"] = max(1, found["rugosity"] * np.cos(np.radians(found["slope"])))
    return found


@np.errstate(all="ignore")
def _fitted(w, dx, dy):
    rows, cols = np.indices(w.shape) - len(w) // 2
    x, y, valid = cols * dx, -rows * dy, ~np.isnan(w)
    design = np.stack([x * x, y * y, x * y, x, y, np.ones(w.shape)], axis=-1)[valid]
    if np.linalg.matrix_rank(design) < 6:
        return {}
    a, b, c, d, e, f = np.linalg.lstsq(design, w[valid], rcond=None)[0]
    g, azimuth = d * d + e * e, np.arctan2(-d, -e)
    r = w - (d * x + e * y + f)
    m2, m3, m4 = (np.nanmean((r - np.nanmean(r)) ** power) for power in (2, 3, 4))
    steps = [np.append(r[s:] - r[:-s], r[:, s:] - r[:, :-s]) for s in (1, 2)]
    near, far = (np.nansum(step**2) / np.isfinite(step).sum() for step in steps)
    return {
        "slope": np.degrees(np.arctan(np.sqrt(g))),
        "aspect": np.degrees(azimuth) % 360,
        "eastness": np.sin(azimuth),
        "northness": np.cos(azimuth),
        "profile_curvature": -200 * (a * d * d + b * e * e + c * d * e) / (g * (1 + g) ** 1.5),
        "plan_curvature": 200 * (b * d * d + a * e * e - c * d * e) / g**1.5,
        "mean_curvature": -100 * (a * (1 + e * e) - c * d * e + b * (1 + d * d)) / (1 + g) ** 1.5,
        "residual_mean": np.nanmean(r),
        "residual_variance": m2,
        "residual_skewness": m3 / m2**1.5,
        "residual_kurtosis": m4 / m2**2,
        "residual_range": np.nanmax(r) - np.nanmin(r),
        "fractal_dimension": np.clip(3 - np.log2(far / near) / 2, 2, 3),
    }


def _squares(w, side):
    """All squares of `side` + 1 cells each way that have their corners."""
    squares = sliding_window_view(w, (side + 1, side + 1), (-2, -1)).reshape(-1, side + 1, side + 1)
    return squares[~np.isnan(squares[:, ::side, ::side]).any(axis=(1, 2))]


def _quads(w, dx, dy):
    quads = _squares(w, 1)
    if not len(quads):
        return {}
    corners = [np.stack(np.broadcast_arrays(c * dx, r * dy, quads[:, r, c]), 1) for r, c in np.ndindex(2, 2)]
    triangles = [
        np.linalg.norm(np.cross(q - p, r - p), axis=1) / 2 for p, q, r in itertools.combinations(corners, 3)
    ]
    mass = np.hypot(np.diff(quads, axis=1).mean(axis=(1, 2)), np.diff(quads, axis=2).mean(axis=(1, 2)))
    return {
        "rugosity": np.sum(triangles) / 2 / (len(quads) * dx * dy),
        "lacunarity": 1 + mass.var() / mass.mean() ** 2,
    }


def _normals(wider, dx, dy):
    blocks = sliding_window_view(wider, (3, 3)).reshape(-1, 3, 3)
    blocks = blocks[~np.isnan(blocks[:, 1, 1])]
    gradients = []
    for steps, spacing in ((np.diff(blocks), dx), (np.diff(blocks.transpose(0, 2, 1)), dy)):
        weights = np.array([[1], [2], [1]]) * ~np.isnan(steps)
        with np.errstate(invalid="ignore"):
            gradients.append(np.nansum(steps * weights, axis=(1, 2)) / weights.sum(axis=(1, 2)) / spacing)
    normals = np.column_stack([*gradients, np.ones(len(blocks))])
    normals = normals[~np.isnan(normals).any(axis=1)]
    if not len(normals):
        return {}
    return {"vrm": 1 - np.linalg.norm((normals / np.linalg.norm(normals, axis=1)[:, None]).mean(axis=0))}


def _boxes(w):
    sides, points = [side for side in (1, 2, 4, 8, 16) if side <= max(2, len(w) // 2)], []
    largest = sliding_window_view(w, (sides[-1] + 1, sides[-1] + 1))
    for side in sides:
        if len(squares := _squares(largest, side)):
            boxes = (np.nanmax(squares, axis=(1, 2)) - np.nanmin(squares, axis=(1, 2))) / side
            points.append((np.log(1 / side), np.log(boxes.mean() * (len(w) / side) ** 2)))
    return {"box_dimension": np.clip(np.polyfit(*zip(*points), 1)[0], 2, 3)} if len(points) > 1 else {}
