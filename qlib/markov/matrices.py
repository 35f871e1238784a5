"""Read and check a transition matrix or a generator, dense or sparse."""

from typing import Any

import numpy as np
import scipy

from qlib.validation import Array, InputError


def read_matrix(name: str, given: Any, row_sum: int) -> tuple[Any, Any]:
    """A checked copy of the matrix, dense or sparse as given, and its off-diagonal part."""
    try:
        if scipy.sparse.issparse(given):
            matrix = scipy.sparse.csr_array(given, dtype=float, copy=True)
            matrix.sum_duplicates()
        else:
            matrix = np.array(given, dtype=float)
            matrix.flags.writeable = False
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a square matrix of numbers, not {given!r:.80}.") from None
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] > 0:
        raise InputError(f"{name} must be a square matrix, not one of shape {matrix.shape}.")

    entries = scipy.sparse.coo_array(matrix)
    (i, j), values = entries.coords, entries.data
    may_be_negative = (i == j) & (row_sum == 0)
    if (bad := np.flatnonzero(~np.isfinite(values) | ((values < 0) & ~may_be_negative))).size:
        k = bad[0]
        allowed = "a finite number" if may_be_negative[k] else "a finite number, 0 or more"
        raise InputError(f"{name}[{i[k]}][{j[k]}] must be {allowed}, not {values[k]}.")

    def wrong_sums(lines: Any) -> Any:
        sums, sizes = (np.bincount(lines, x, matrix.shape[0]) for x in (values, abs(values)))
        return np.flatnonzero(abs(sums - row_sum) > 1e-9 * sizes)

    if (rows := wrong_sums(i)).size:
        row = rows[0]
        hint = " The diagonal holds minus the total rate out." if row_sum == 0 else ""
        if not wrong_sums(j).size:
            hint = f" The columns do sum to {row_sum}: did you mean the transpose, {name}.T?"
        total = values[i == row].sum()
        raise InputError(f"Row {row} of {name} must sum to {row_sum}, not {total:.12g}.{hint}")
    move = (i != j) & (values > 0)
    return matrix, scipy.sparse.csr_array((values[move], (i[move], j[move])), shape=matrix.shape)


def with_diagonal(moves: Any, diagonal: Array, sparse: bool) -> Any:
    """The whole matrix again, sparse or dense."""
    matrix = moves + scipy.sparse.diags_array(diagonal)
    return matrix if sparse else matrix.toarray()
