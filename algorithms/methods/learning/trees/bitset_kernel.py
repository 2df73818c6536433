"""A faster way to send bands of bytes down the trees of table.py: the cells at a node are a set of bits.

numba has no way to ask for a vector comparison that gives bits, so two steps are written in LLVM's own terms. They
name no instruction set, and LLVM fits them to the processor. `scripts/benchmark hand-written` measures what this
saves. Where it does not compile, table.py uses table_kernel.py.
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

BITS = 64  # Cells in a word.
WORDS = 4  # In a set of cells. `_sum_leaves` names each of the four, so that they stay in registers.
CHUNK = BITS * WORDS
NODE = WORDS  # The column of the stack that holds the node, after the words of its cells.
LANES = 8  # float32 values that one vector instruction adds.
ONE = np.uint64(1)


def leaf_sums(
    bands: np.ndarray,
    trees: int,
    band: np.ndarray,
    threshold: np.ndarray,
    child: np.ndarray,
    leaves: np.ndarray,
) -> np.ndarray:
    """As in table_kernel.py, for (bands, cells) bytes and float32 leaves."""
    outputs = leaves.shape[1]
    whole_lanes = np.pad(leaves, ((0, 0), (0, -outputs % LANES)))
    sums = np.empty((outputs, bands.shape[1]), np.float32)
    _sum_leaves(bands, trees, band, threshold, child, whole_lanes, sums)
    return sums


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """A pointer to array.flat[index], as one to a vector."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def _above(_typing: Any, values: Any, start: Any, limit: Any) -> Any:
    """A bit for each of 64 bytes from `start`: whether it exceeds the limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, byte = arguments
        vector = ir.VectorType(ir.IntType(8), BITS)
        loaded = builder.load(_vector_at(context, builder, signature.args[0], array, index, vector), align=1)
        # Put the limit in the first place of a vector, and copy that place to all.
        first = builder.insert_element(ir.Constant(vector, None), byte, ir.IntType(32)(0))
        all_from_first = ir.Constant(ir.VectorType(ir.IntType(32), BITS), None)
        limits = builder.shuffle_vector(first, first, all_from_first)
        return builder.bitcast(builder.icmp_unsigned(">", loaded, limits), ir.IntType(BITS))

    return types.uint64(values, types.int64, types.uint8), generate


@intrinsic
def _add_lanes(_typing: Any, totals: Any, at: Any, values: Any, start: Any) -> Any:
    """totals.flat[at : at + LANES] += values.flat[start : start + LANES], of float32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), LANES)
        target = _vector_at(context, builder, signature.args[0], arguments[0], arguments[1], vector)
        source = _vector_at(context, builder, signature.args[2], arguments[2], arguments[3], vector)
        total = builder.fadd(builder.load(target, align=4), builder.load(source, align=4))
        builder.store(total, target, align=4)
        return context.get_dummy_value()

    return types.none(totals, types.int64, values, types.int64), generate


@kernel
def _sum_leaves(
    bands: np.ndarray,
    trees: int,
    band: np.ndarray,
    threshold: np.ndarray,
    child: np.ndarray,
    leaves: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fills `sums`. A chunk of cells goes down a tree together; neighbours are alike, so they visit few nodes.

    Indices are unsigned because numba checks signed ones for wrap-around.
    """
    cells = bands.shape[1]
    width = leaves.shape[1]
    chunk = np.zeros((len(bands), CHUNK), np.uint8)
    totals = np.empty((CHUNK, width), np.float32)
    # The nodes still to visit, each with its cells. None is empty and no two overlap, so they fit.
    stack = np.empty((CHUNK + 2, WORDS + 1), np.uint64)
    for first in range(0, cells, CHUNK):
        size = min(CHUNK, cells - first)
        for row in range(len(bands)):
            copy_row(chunk[row], bands[row, first:], size)
        totals[:] = 0
        for root in range(trees):
            for word in range(WORDS):
                stack[0, word] = ~np.uint64(0)
            stack[0, NODE] = root
            top = ONE
            while top:
                top -= ONE
                node = stack[top, NODE]
                below = np.int64(child[node])
                if below < 0:
                    leaf = (-1 - below) * width
                    for word in range(WORDS):
                        bits = stack[top, word]
                        while bits:
                            place = BITS * word + np.int64(trailing_zeros(bits))
                            for lane in range(0, width, LANES):
                                _add_lanes(totals, place * width + lane, leaves, leaf + lane)
                            bits &= bits - ONE  # Clears the lowest bit.
                    continue

                start = np.int64(band[node]) * CHUNK
                limit = np.uint8(threshold[node])
                a, b, c, d = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
                a_above = a & _above(chunk, start, limit)
                b_above = b & _above(chunk, start + BITS, limit)
                c_above = c & _above(chunk, start + 2 * BITS, limit)
                d_above = d & _above(chunk, start + 3 * BITS, limit)
                # Both children are written, and one with no cells is written over. Nothing waits on a branch.
                stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = (
                    a_above,
                    b_above,
                    c_above,
                    d_above,
                )
                stack[top, NODE] = below + 1
                top += np.uint64((a_above | b_above | c_above | d_above) != 0)
                a, b, c, d = a ^ a_above, b ^ b_above, c ^ c_above, d ^ d_above
                stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = a, b, c, d
                stack[top, NODE] = below
                top += np.uint64((a | b | c | d) != 0)
        for output in range(len(sums)):
            for cell in range(size):
                sums[output, np.uint64(first + cell)] = totals[cell, output]
