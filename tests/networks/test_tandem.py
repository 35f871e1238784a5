import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qlib import compare
from qlib.networks import BlockingTandem
from qlib.validation import TooLargeError


def test_the_five_states():
    line = BlockingTandem(arrival_rate=1, service_rates=[1, 2])
    chain = line.chain()
    expected = {(0, 0): 12, (1, 0): 16, (0, 1): 6, (1, 1): 2, ("blocked", 1): 1}
    assert dict(zip(chain.states, 37 * chain.stationary, strict=True)) == pytest.approx(expected)
    assert_allclose(37 * line.mean_in_system, [19, 9])
    assert_allclose(37 * line.utilization, [18, 9])
    assert_allclose(37 * line.mean_in_queue, [1, 0])
    assert_allclose(line.mean_wait, [1 / 18, 0])
    assert_allclose([line.prob_block, line.mean_response], [19 / 37, 28 / 18])
    assert_allclose(37 * line.pmf([0, 1, 2]), [[18, 19, 0], [28, 9, 0]])


def test_one_stage_is_a_finite_queue():
    line = BlockingTandem(arrival_rate=2, service_rates=[1], buffers=[2])
    assert_allclose(line.pmf(range(4)), np.array([[1, 2, 4, 8]]) / 15)


def test_large_buffers_restore_the_product_form():
    line = BlockingTandem(arrival_rate=1, service_rates=[4, 3], buffers=[25, 25])
    assert_allclose(line.mean_in_system, [1 / 3, 1 / 2], rtol=1e-9)


@pytest.mark.parametrize(
    ("buffers", "throughput"), [([0, 0], 2 / 3), ([0, 3], 5 / 6), ([0, 0, 0], 22 / 39)]
)
def test_a_saturated_line_has_the_throughput_of_hunt_1956(buffers, throughput):
    line = BlockingTandem(arrival_rate=1e12, service_rates=[1] * len(buffers), buffers=buffers)
    assert_allclose(line.system_throughput, throughput, rtol=1e-9)


@given(
    st.floats(0.1, 10),
    st.lists(st.tuples(st.floats(0.1, 10), st.integers(0, 2)), min_size=1, max_size=4),
)
def test_every_stage_passes_on_what_is_admitted(arrival_rate, stages):
    rates, buffers = zip(*stages, strict=True)
    line = BlockingTandem(arrival_rate=arrival_rate, service_rates=rates, buffers=buffers)
    assert_allclose(line.throughput, arrival_rate * (1 - line.prob_block), rtol=1e-9)
    assert_allclose(line.mean_sojourn - line.mean_wait, 1 / np.array(rates), rtol=1e-9)
    assert len(line.chain().states) == line.state_count


def test_a_long_line_is_refused():
    with pytest.raises(TooLargeError, match="states"):
        _ = BlockingTandem(arrival_rate=1, service_rates=[1] * 30).prob_block


def test_compare_does_not_pass_the_chain_off_as_a_formula():
    table = compare(BlockingTandem(arrival_rate=1, service_rates=[1, 2]), customers=2_000)
    assert {formula for _, formula, *_ in table.rows} == {"–"}
    assert {name: chain for name, _, chain, _ in table.rows}["prob_block"] == pytest.approx(19 / 37)
    assert "Formula: there is none apart from the Markov chain." in table.notes
