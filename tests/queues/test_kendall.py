"""Kendall's notation: reading it, finding its model, and drawing it."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import qlib
from qlib.plots.station import kendall_legend, station_diagram
from qlib.validation import InputError


@pytest.mark.parametrize(
    ("typed", "standard", "model"),
    [
        ("m/m/1", "M/M/1", "MM1"),
        (" M / M / 1 queue", "M/M/1", "MM1"),
        ("M|G|1", "M/G/1", "MG1"),
        ("GI/G/1", "GI/G/1", "GG1"),
        ("M/E_4/1", "M/E4/1", "MG1"),
        ("$M/E_{4}/1$", "M/E4/1", "MG1"),
        ("E₂/D/3/10", "E2/D/3/10", "GGcK"),
        ("M/M/∞", "M/M/∞", "MGInf"),
        ("M/M/inf", "M/M/∞", "MGInf"),
        (r"M/G/\infty", "M/G/∞", "MGInf"),
        ("M/M/3/10/50/FCFS", "M/M/3/10/50", "FiniteSource"),
        ("M/M/1//12", "M/M/1/∞/12", "FiniteSource"),
        ("M/M/2 blocking", "M/M/2/2", "MMcK"),
        ("M/H2/2-loss", "M/H2/2/2", "ErlangLoss"),
        ("M/M/2 delay", "M/M/2", "MMc"),
        ("M/M/1,000", "M/M/1000", "MMc"),
        ("(M/M/2):(FIFO/5/∞)", "M/M/2/5", "MMcK"),
        ("M/G/1-PS", "M/G/1/∞/∞/PS", "MG1"),
        ("M/D/1/lcfs-pr", "M/D/1/∞/∞/LCFS-PR", "MG1"),
    ],
)
def test_what_people_type(typed, standard, model):
    parsed = qlib.parse_kendall(typed)
    assert str(parsed) == standard
    assert qlib.parse_kendall(standard) == parsed
    scvs = {
        f"{name}_scv": 2
        for name, law in [("arrival", parsed.arrivals), ("service", parsed.service)]
        if law[0] in "GH"
    }
    assert type(qlib.kendall(typed, arrival_rate=0.5, mean_service=1, **scvs)).__name__ == model


def test_the_numbers_reach_the_model():
    assert qlib.kendall("M/M/5/10", arrival_rate=4.5, mean_service=1).mean_wait == pytest.approx(
        0.3169638401
    )
    assert qlib.kendall("E3/E4/1", arrival_rate=0.9, mean_service=1).mean_wait == pytest.approx(
        2.465096762
    )
    assert qlib.kendall("M/G/1", arrival_rate=0.25, mean_service=2, service_scv=0).mean_wait == 1
    assert ("capacity", "10", "3 in service, 7 can wait") in qlib.parse_kendall(
        "M/M/3/10"
    ).explanation


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("", {}, "too few"),
        ("M/X/1", {}, "service .* not 'X'"),
        ("M/E0/1", {}, "service .* not 'E0'"),
        ("M/M/c", {}, "number in place"),
        ("M/M/2.5", {}, "servers .* not '2.5'"),
        ("M/M/-1", {}, "servers .* not '-1'"),
        ("M/M/0", {}, "servers"),
        ("M/M/3/2", {}, "at least 3"),
        ("M/M/2/5 blocking", {}, "capacity of 2"),
        ("M/M/1/2/3/4", {}, "too many"),
        ("M/M/1/fast", {}, "discipline"),
        ("M/G/1", {}, "service_scv"),
        ("M/D/1", {"service_scv": 2}, "scv of 0"),
        ("M/H2/1", {"service_scv": 0.5}, "1 or more"),
        ("M/Ek/1", {}, "how many phases"),
        ("M/M/1/priority", {}, "qlib.Priority"),
        ("D/M/1/5/9", {}, "simulate"),
    ],
)
def test_mistakes_are_explained(text, more, message):
    with pytest.raises(InputError, match=message):
        qlib.kendall(text, arrival_rate=0.5, mean_service=1, **more)


@given(st.text("MDGEH0123/|_-∞ .,kps", max_size=12))
def test_any_text_is_read_or_refused_in_words(text):
    try:
        parsed = qlib.parse_kendall("M/M/" + text)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert qlib.parse_kendall(str(parsed)) == parsed


@pytest.mark.parametrize(
    "text",
    [
        "M/M/1",
        "M/G/∞",
        "M/M/100 blocking",
        "M/M/3/10/50",
        "GI/H2/5/6/PRIORITY",
        "E9999/PH/999999990/999999998/999999999/LCFS-PR",
    ],
)
def test_no_label_is_clipped_or_covered(text):
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    station_diagram(left, qlib.parse_kendall(text))
    kendall_legend(right, text)
    FigureCanvasAgg(figure).draw()
    boxes = [label.get_window_extent() for label in (*left.texts, *right.texts)]
    assert len(right.texts) == 18 and len(left.texts) >= 5
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(boxes, 2))
