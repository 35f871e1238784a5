"""Replays, predictions, verdicts and capacities, on logs whose truth is known."""

import math

import numpy as np
import pytest
from pytest import approx

from qlib import data
from qlib.logs import Log, assumptions, diagnose, fewest_servers, predict, replay
from qlib.plots.logs import overview_png
from qlib.validation import InputError, UnstableError

pytestmark = pytest.mark.filterwarnings("error")


def half_loaded(load):
    return Log(load().arrivals, load().tokens).at_load(0.5)


def markovian(n, rate=1.0, mean_service=0.7, seed=1):
    rng = np.random.default_rng(seed)
    return Log(rng.exponential(1 / rate, n).cumsum(), rng.exponential(mean_service, n))


@pytest.mark.parametrize(
    ("load", "replayed", "formula", "digits"),
    [(data.conversation_log, 0.078, 0.072, (3, 3)), (data.code_log, 21.3, 0.55, (1, 2))],
)
def test_the_real_logs_on_one_server(load, replayed, formula, digits):
    log = half_loaded(load)
    assert round(replay(log).mean_wait, digits[0]) == replayed
    assert round(predict(log, 1, "M/G/c").mean_wait, digits[1]) == formula


def test_the_real_logs_are_told_apart():
    conversation = diagnose(half_loaded(data.conversation_log), servers=1)
    assert (conversation.poisson.answer, conversation.model) == ("roughly", "M/G/c")
    code = diagnose(half_loaded(data.code_log), servers=1)
    assert (code.poisson.answer, code.model) == ("no", None)
    grill = diagnose(Log(data.grill_day().arrivals, clock=7.5 * 3600))
    assert grill.steady.answer == "no" and "starts at 12:00" in grill.conclusion
    for found in (code, grill):
        assert "No steady-state model suits" in repr(found)


def test_a_model_that_is_far_from_the_replay_is_not_said_to_suit():
    requests = data.conversation_log()
    found = diagnose(Log(requests.arrivals, 0.025 * requests.tokens), servers=39)
    assert found.replay.mean_wait > 4 * found.predictions["M/G/c"].mean_wait
    assert "not confirmed" in found.conclusion and "suits" not in found.conclusion


def test_groups_that_come_like_clockwork_are_not_roughly_poisson():
    assert diagnose(Log(np.repeat(600 * np.arange(120), 3))).poisson.answer == "no"


def test_a_vanishing_wait_is_put_in_words():
    assert "under 0.001 ms" in repr(diagnose(markovian(200), servers=15))


def test_a_replay_worked_by_hand():
    run = replay(Log([100, 101, 102, 103], [5, 3, 4, 1]), servers=2)
    assert (run.waits.tolist(), run.sojourns.tolist()) == ([0, 0, 2, 2], [5, 3, 6, 3])
    assert (run.mean_wait, run.prob_wait, run.utilization) == (1, 0.5, 13 / 16)
    assert run.wait_percentile([50, 51, 100]).tolist() == [0, 2, 2]
    assert run.sojourn_percentile(75) == 5


def test_windows_and_scaling():
    log = Log([30, 0, 10, 20], [4, 1, 2, 3], clock=3600)
    part = log.window(10, 30)
    assert (part.arrivals.tolist(), part.services.tolist()) == ([10, 20], [2, 3])
    assert part.clock.tolist() == [3610, 3620]
    assert log.at_load(0.5, servers=4).services == approx([8 * x for x in (1, 2, 3, 4)])


def test_a_log_without_services_cannot_be_scaled_to_a_load():
    with pytest.raises(InputError, match="no service times"):
        Log([0, 10, 20]).at_load(0.5)


def test_predictions_at_a_checked_value():
    log = Log(np.arange(10) / 4.5, np.ones(10))
    exact = predict(log, 5, "M/M/c")
    assert (exact.prob_wait, exact.mean_wait) == approx((0.7624932207, 1.5249864415), abs=1e-10)
    assert exact.wait_percentile([10, 95]) == approx([0, math.log(0.7624932207 / 0.05) / 0.5])
    assert predict(log, 5, "M/G/c").mean_wait == approx(1.5249864415 / 2)
    assert predict(log, 5, "G/G/c").mean_wait == approx(0, abs=1e-12)
    with pytest.raises(UnstableError):
        predict(log, 4)


@pytest.mark.parametrize(
    ("gap_shape", "service_shape", "model"),
    [(1, 1, "M/M/c"), (1, 4, "M/G/c"), (4, 4, "G/G/c"), (0.4, 1, "G/G/c")],
)
def test_the_model_that_made_the_log_is_found(gap_shape, service_shape, model):
    rng = np.random.default_rng(1)
    log = Log(rng.gamma(gap_shape, size=20_000).cumsum(), rng.gamma(service_shape, size=20_000))
    assert diagnose(log.at_load(0.8, servers=2), servers=2).model == model


@pytest.mark.parametrize("per_second", [0.001, 1, 5])
def test_poisson_arrivals_are_seldom_doubted_even_if_stamped_coarsely(per_second):
    doubts = 0
    for seed in range(60):
        log = Log(np.floor(markovian(1000, rate=per_second, seed=seed).arrivals))
        found = diagnose(log)
        doubts += "no" in (found.steady.answer, found.poisson.answer, found.independent.answer)
    assert doubts <= 3


def test_services_that_come_in_runs_are_not_independent():
    log = markovian(5000)
    found = diagnose(Log(log.arrivals, np.repeat(log.services[:500], 10)))
    assert (found.poisson.answer, found.independent.answer, found.model) == ("yes", "no", None)


def test_office_hours_over_a_week():
    opening = markovian(2400, rate=1 / 60).arrivals
    days, seconds = np.divmod(opening, 8 * 3600)
    log = Log(days * 86_400 + seconds, clock=9 * 3600)
    profile = assumptions.rate_profile(log)
    assert not profile.rates[:9].any() and not profile.rates[17:].any()
    assert profile.rates[9:17] == approx([1 / 60] * 8, rel=0.25)
    assert diagnose(log).steady.answer == "no"


def test_overload_is_said():
    found = diagnose(markovian(500, mean_service=2.5), servers=2)
    assert found.model is None and "queue grows" in found.conclusion and not found.predictions


def test_capacity_agrees_with_erlang_c():
    # With 4.5 erlangs P(W > 1) is 0.46, 0.094 and 0.018 on 5, 6 and 7 servers.
    capacity = fewest_servers(markovian(40_000, rate=4.5, mean_service=1), target=1)
    assert (capacity.servers, capacity.safe_servers) == (7, 7) and capacity.confidence > 0.99
    on_time = {option.servers: option.on_time for option in capacity.options}
    assert on_time[6] == approx(1 - 0.094, abs=0.03)


def test_capacity_is_the_fewest_and_doubts_a_single_rush():
    log = Log(np.r_[np.arange(900.0), np.full(100, 450.5)], np.full(1000, 0.5))
    capacity = fewest_servers(log, target=2, measure="sojourn")
    latency = [replay(log, capacity.servers - fewer).sojourn_percentile(95) for fewer in (0, 1)]
    assert latency[0] <= 2 < latency[1]
    assert capacity.confidence < 0.9 and capacity.safe_servers > capacity.servers


def test_a_short_log_is_flagged():
    short, long = (fewest_servers(markovian(n), target=5) for n in (300, 40_000))
    assert "few separate spells" in repr(short) and "few separate spells" not in repr(long)


def test_a_short_log_does_not_hide_overload():
    assert fewest_servers(Log(range(10), [3.0] * 10), target=1000).servers == 4


@pytest.mark.parametrize(
    "log",
    [
        Log([0, 1, 2], [0, 0, 0]),
        Log([0, 0, 1e-6], [5, 5, 5]),
        Log(range(100), [1] * 100, clock=86_390),
        Log([0] * 99 + [4e7], [1] * 100, clock=0),
        Log(np.repeat([0, 86_400, 2 * 86_400], 40), clock=0),
    ],
)
def test_odd_logs_still_get_a_report(log):
    found = diagnose(log)
    assert "nan" not in repr(found) and overview_png(found).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Log([]), "at least one"),
        (lambda: Log([1, 2], [1]), "one value for each"),
        (lambda: Log([1, 2], [1, -1]), r"services\[1\]"),
        (lambda: Log(np.array(["2025-01-01"], "datetime64[s]")), "not dates"),
        (lambda: Log([1, 2]).window(5, 6), "Nobody arrives"),
        (lambda: replay(Log([1, 2])), "no service times"),
        (lambda: replay([1, 2]), "read_log"),
        (lambda: replay(markovian(9), servers=2.5), "servers must be"),
        (lambda: replay(markovian(9)).wait_percentile(0.95), "such as 95"),
        (lambda: diagnose(Log([4, 4, 4])), "same moment"),
        (lambda: diagnose(Log([1, 2, 4]), servers=2), "no service times"),
        (lambda: fewest_servers(markovian(99), 0.1, measure="sojourn"), "service time alone"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
