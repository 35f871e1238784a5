"""How a table writes its entries."""

import numpy as np
import pytest

import qlib


def test_an_array_of_any_shape_is_written_as_its_numbers():
    table = qlib.Table(["a", "b", "c"], [(np.array(1.5), np.array([1000, 2]), np.eye(1))])
    assert repr(table).splitlines()[1] == "1.5  [1,000, 2]  [[1]]"


def test_a_row_of_the_wrong_length_is_named():
    with pytest.raises(ValueError, match=r"2 entries, but a row is \[0.9\]"):
        qlib.Table(["load", "jobs"], [(0.5, 1), (0.9,)])
