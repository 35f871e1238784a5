"""How a table writes its entries."""

import numpy as np

import qlib


def test_an_array_of_any_shape_is_written_as_its_numbers():
    table = qlib.Table(["a", "b", "c"], [(np.array(1.5), np.array([1000, 2]), np.eye(1))])
    assert repr(table).splitlines()[1] == "1.5  [1,000, 2]  [[1]]"
