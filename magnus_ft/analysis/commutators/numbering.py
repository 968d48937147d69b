"""Numbering the distinct values of a long array, without sorting it."""

import numpy as np
import pandas as pd


def numbered(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers the distinct `keys` as they first appear, so that neighbours stay near in memory.

    Returns:
        Where each distinct key first appears, and the number of every key.

    >>> [each.tolist() for each in numbered(np.array([7, 7, 2, 7, 5]))]
    [[0, 2, 4], [0, 0, 1, 0, 2]]
    """
    numbers = pd.factorize(keys, size_hint=len(keys) // 4)[0].astype(np.int32)
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1)), numbers


def numbered_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `numbered`, for `rows` of small integers that are not negative."""
    base = int(rows.max(initial=0)) + 1
    keys, most = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        if most * base >= 2**63:
            keys, most = numbered(keys)[1].astype(np.int64), len(rows)
        keys, most = keys * base + column, most * base
    return numbered(keys)
