import numpy as np
import pytest

import qlib
from qlib.explore import Choice, Explorer, Slider, Text
from qlib.explore.kit import View
from qlib.plots.charts import bars, histogram
from qlib.plots.diagrams import state_diagram


def view_of(draw, **controls):
    explorer = Explorer(draw, controls)
    return View(explorer, explorer.picture().jpeg())


def line(ax, x):
    ax.plot([1, 2], [1, x], label="line")
    ax.set(xlim=(1, 2), ylim=(0, 5), xlabel="x", title=f"{x}")
    ax.legend()


# Each changes something at x = 2 that must be gone again at x = 3, and the other way round.
LEFTOVERS = {
    "data": lambda ax: (ax.fill_between([1, 2], [1, 2]), ax.text(1.5, 2, "a"), ax.axvline(1.2)),
    "bars": lambda ax: (ax.bar([1.5], [2], 0.1), bars(ax, [1.2], [3], 0.1)),
    "image": lambda ax: ax.imshow([[1, 2], [3, 4]]),
    "limits": lambda ax: ax.set_ylim(0, 50),
    "scale": lambda ax: ax.set(ylim=(0.1, 5), yscale="log"),
    "ticks": lambda ax: ax.set_xticks([1, 2], ["one", "two"]),
    "categories": lambda ax: ax.plot(["a", "b"], [1, 2]),
    "label": lambda ax: ax.set_ylabel("y"),
    "left title": lambda ax: ax.set_title("left", loc="left"),
    "inverted": lambda ax: ax.invert_yaxis(),
    "no axes": lambda ax: ax.set_axis_off(),
    "twin": lambda ax: ax.twinx().plot([1, 2], [7, 9]),
    "colour bar": lambda ax: ax.figure.colorbar(ax.scatter([1.5], [2], c=[1])),
    "legend": lambda ax: (ax.plot([1], [1], "s", label="dot"), ax.legend()),
    "legend colour": lambda ax: (ax.lines[0].set_color("red"), ax.legend()),
    "legend outside": lambda ax: ax.legend(loc="center left", bbox_to_anchor=(1, 0.5)),
}


@pytest.mark.parametrize("extra", LEFTOVERS.values(), ids=LEFTOVERS)
def test_a_kept_figure_shows_what_a_new_one_would(extra):
    def draw(ax, x):
        line(ax, x)
        if x == 2:
            extra(ax)

    controls = {"x": Slider("x", 1, 4, start=1)}
    kept = Explorer(draw, controls)
    kept.picture()
    for x in (2, 3):
        assert kept.picture(x=x).pixels() == Explorer(draw, controls).picture(x=x).pixels()


def test_the_quick_picture_is_the_one_that_matplotlib_draws_whole():
    canvas = Explorer(line, {"x": Slider("x", 1, 4, start=1)})
    canvas.picture()
    quick = canvas.picture(x=3).pixels()
    canvas.canvas.figure.canvas.draw()
    assert quick == canvas.canvas.pixels()


def test_steady_axes_are_drawn_once(monkeypatch):
    explorer = Explorer(line, {"x": Slider("x", 1, 4, start=1)})
    first = explorer.picture().pixels()
    monkeypatch.setattr(explorer.canvas.figure, "draw", lambda _: pytest.fail("drawn whole"))
    assert explorer.picture(x=2).pixels() != first


@pytest.mark.parametrize(
    "change",
    [
        lambda ax, text: text.set_text("other"),
        lambda ax, text: text.set_color("red"),
        lambda ax, text: text.set_fontweight("bold"),
        lambda ax, text: text.set_x(1.501),
        lambda ax, text: text.set_x(9),
        lambda ax, text: text.set_ha("right"),
        lambda ax, text: text.set_visible(False),
        lambda ax, text: text.set_bbox({"facecolor": "yellow"}),
        lambda ax, text: ax.axhline(2.1),
    ],
)
def test_remembered_words_look_as_matplotlib_draws_them(change):
    def draw(ax, x):
        line(ax, 1)
        text = ax.text(1.5, 2, "jiffy ρ")
        if x == 2:
            change(ax, text)

    explorer = Explorer(draw, {"x": Slider("x", 1, 2, start=1)})
    for x in (1, 2, 2, 1):
        quick = explorer.picture(x=x).pixels()
        explorer.canvas.figure.canvas.draw()
        assert quick == explorer.canvas.pixels()


def test_steady_words_are_drawn_once(monkeypatch):
    explorer = Explorer(lambda ax: ax.text(0.5, 0.5, "steady"), {})
    first = explorer.picture().pixels()
    monkeypatch.setattr("matplotlib.text.Text.draw", lambda *_: pytest.fail("drawn again"))
    assert explorer.picture().pixels() == first


def test_titles_over_diagrams_stay_whole_and_still():
    def draw(*panels):
        for ax in panels:
            state_diagram(ax, qlib.MarkovChain([[0.4, 0.6], [0.3, 0.7]]))
            ax.set_title("Forwards")

    explorer = Explorer(draw, {}, panels=2, height=300)
    first = explorer.picture().pixels()
    for _ in range(3):
        canvas = explorer.picture()
        assert canvas.pixels() == first
        assert all(ax.title.get_window_extent().y1 <= 300 for ax in canvas.panels)


def test_overload_is_a_sentence_and_passes():
    def draw(ax, load):
        line(ax, qlib.MM1(arrival_rate=load, service_rate=1).mean_wait)

    view = view_of(draw, load=Slider("Load", 0.1, 1.2, step=0.1, start=0.5))
    view.inputs["load"].value = 1
    assert "steady state" in view.sentence.value and "Traceback" not in view.sentence.value
    assert view.image.layout.visibility == "hidden"
    view.inputs["load"].value = 0.7
    assert "steady state" not in view.sentence.value and view.image.layout.visibility is None


def test_a_fault_is_shown_and_typed_text_stays_text():
    view = view_of(lambda ax, typed: line(ax, float(typed)), typed=Text("Number", start="2"))
    view.inputs["typed"].value = "<b>"
    assert "ValueError" in view.sentence.value and "&lt;b&gt;" in view.sentence.value


def test_the_seed_changes_with_the_button_only():
    seen = []
    view = view_of(lambda ax, x, seed: seen.append((x, seed)), x=Choice("x", {"a": 5, "b": 6}))
    view.inputs["x"].value = "b"
    view.new_sample.click()
    assert list(dict.fromkeys(seen)) == [(5, 1), (6, 1), (6, 2)]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Slider("Load", 1, 0, start=1), "low < high"),
        (lambda: Slider("Load", 0, 1, step=0.1, start=0.33), "0.3 is nearest"),
        (lambda: Choice("Law", ["a"], start="b"), "no option 'b'"),
        (lambda: qlib.explorer(load=(0, 1)), "must be a qlib.Slider"),
    ],
)
def test_a_bad_control_is_named(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


def test_a_histogram_counts_values_beyond_its_edges():
    canvas = Explorer(lambda ax: histogram(ax, [0.5, 1, 3, 99], [0, 2, 4]), {}).picture()
    heights = [path.vertices[:, 1].max() for path in canvas.panels[0].collections[0].get_paths()]
    assert np.allclose(heights, [2 / 4 / 2, 1 / 4 / 2])
