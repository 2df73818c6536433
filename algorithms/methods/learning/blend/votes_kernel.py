"""Sending cells down the trees of trees.py, 64 to a word.

numba has no way to ask for a vector comparison that gives bits, so two steps are written in LLVM's own terms. They
name no instruction set, and LLVM fits them to the processor.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from ...jit import kernel
from ...row_kernel import copy_row

WORDS = 4
CHUNK = 64 * WORDS
LANES = 8
ONE = np.uint64(1)


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def _above(_typing: Any, values: Any, start: Any, limit: Any) -> Any:
    """A bit for each of 64 bytes from `start`: whether it exceeds the limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, places = ir.VectorType(ir.IntType(8), 64), ir.VectorType(ir.IntType(32), 64)
        loaded = builder.load(
            _vector_at(context, builder, signature.args[0], arguments[0], arguments[1], vector), align=1
        )
        first = builder.insert_element(ir.Constant(vector, None), arguments[2], ir.IntType(32)(0))
        limits = builder.shuffle_vector(first, first, ir.Constant(places, None))
        return builder.bitcast(builder.icmp_unsigned(">", loaded, limits), ir.IntType(64))

    return types.uint64(values, types.int64, types.uint8), generate


@intrinsic
def _add_lanes(_typing: Any, totals: Any, at: Any, values: Any, start: Any) -> Any:
    """totals[at : at + LANES] += values[start : start + LANES], of float32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), LANES)
        target = _vector_at(context, builder, signature.args[0], arguments[0], arguments[1], vector)
        source = _vector_at(context, builder, signature.args[2], arguments[2], arguments[3], vector)
        builder.store(
            builder.fadd(builder.load(target, align=4), builder.load(source, align=4)), target, align=4
        )
        return context.get_dummy_value()

    return types.none(totals, types.int64, values, types.int64), generate


@kernel
def leaf_sums(
    levels: np.ndarray,
    roots: int,
    band: np.ndarray,
    threshold: np.ndarray,
    child: np.ndarray,
    leaves: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fills (outputs, cells) `sums` from (bands, cells) bytes. The rows of `leaves` are padded to whole LANES.

    A chunk of cells goes down a tree together, as a set of bits. Neighbours are alike, so they leave most nodes
    unvisited. Indices are unsigned because numba checks signed ones for wrap-around.
    """
    bands, cells, width = levels.shape[0], levels.shape[1], leaves.shape[1]
    chunk, totals = np.zeros((bands, CHUNK), np.uint8), np.empty((CHUNK, width), np.float32)
    # The nodes still to visit, each with its cells. None is empty and no two overlap, so they fit.
    queue = np.empty((CHUNK + 2, WORDS + 1), np.uint64)
    for first in range(0, cells, CHUNK):
        size = min(CHUNK, cells - first)
        for row in range(bands):
            copy_row(chunk[row], levels[row, first:], size)
        totals[:] = 0
        for root in range(roots):
            for word in range(WORDS):
                queue[0, word] = ~np.uint64(0)
            queue[0, WORDS], top = root, ONE
            while top:
                top -= ONE
                node = queue[top, WORDS]
                below = np.int64(child[node])
                if below < 0:
                    for word in range(WORDS):
                        bits = queue[top, word]
                        while bits:
                            at = (64 * word + np.int64(trailing_zeros(bits))) * width
                            for lane in range(0, width, LANES):
                                _add_lanes(totals, at + lane, leaves, (-1 - below) * width + lane)
                            bits &= bits - ONE
                    continue
                start, limit = np.int64(band[node]) * CHUNK, np.uint8(threshold[node])
                a, b, c, d = queue[top, 0], queue[top, 1], queue[top, 2], queue[top, 3]
                p, q = a & _above(chunk, start, limit), b & _above(chunk, start + 64, limit)
                r, s = c & _above(chunk, start + 128, limit), d & _above(chunk, start + 192, limit)
                # Both children are written, and one with no cells is written over. Nothing waits on a branch.
                queue[top, 0], queue[top, 1], queue[top, 2], queue[top, 3], queue[top, WORDS] = (
                    p,
                    q,
                    r,
                    s,
                    below + 1,
                )
                top += np.uint64((p | q | r | s) != 0)
                p, q, r, s = a ^ p, b ^ q, c ^ r, d ^ s
                queue[top, 0], queue[top, 1], queue[top, 2], queue[top, 3], queue[top, WORDS] = (
                    p,
                    q,
                    r,
                    s,
                    below,
                )
                top += np.uint64((p | q | r | s) != 0)
        for output in range(len(sums)):
            for cell in range(size):
                sums[output, np.uint64(first + cell)] = totals[cell, output]
