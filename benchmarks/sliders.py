"""Times explorers in real JupyterLab, from key press to painted picture.

Each is set beside the same function under `ipywidgets.interact` with pyplot, and beside a bare
round trip: a slider that swaps two ready-made pictures. Needs Chromium.

    python -m benchmarks.sliders [LECTURE ...]        # such as 06; default: all
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from tests.support.lab import jupyterlab
from tests.support.notebooks import COURSE, LECTURES, read

PRESSES = 12
PEERS = """
import ipywidgets, matplotlib.pyplot as plt

def under_interact(explorer):
    canvas = explorer.canvas
    grid = canvas.panels[0].get_gridspec()

    def plot(**settings):
        _, axes = plt.subplots(grid.nrows, grid.ncols, squeeze=False, layout="constrained",
                               width_ratios=grid.get_width_ratios(),
                               figsize=canvas.figure.get_size_inches())
        values = {name: explorer.controls[name].value(x) for name, x in settings.items()}
        explorer.draw(*axes.flat, **values, **({"seed": 1} if explorer.is_random else {}))
        plt.show()

    ipywidgets.interact(plot, **{name: x.widget() for name, x in explorer.controls.items()})

def bare(explorer):
    picture = explorer.picture().jpeg()
    slider, image = ipywidgets.IntSlider(50), ipywidgets.Image(value=picture, format="jpeg")
    slider.observe(lambda change: setattr(image, "value", picture + bytes(change.new)), "value")
    display(ipywidgets.VBox([slider, image]))
"""
# Resolves in the first frame after a new picture in the cell has loaded.
STOPWATCH = """cell => { window.painted = new Promise(done => {
    let pressed;
    for (const kind of ["keydown", "change"])
        cell.addEventListener(kind, e => pressed ??= e.timeStamp, {once: true, capture: true});
    const stop = () => requestAnimationFrame(() => done(performance.now() - pressed));
    cell.addEventListener("load", stop, {once: true, capture: true});
    setTimeout(() => done(null), 5000);
}) }"""


def control_of(cell):
    """The first slider, or else text box, or else the last menu; and how to make move i."""
    sliders, boxes, menus = map(cell.locator, (".noUi-handle", ".widget-text input", "select"))
    sliders.or_(boxes).or_(menus).first.wait_for()
    if sliders.count():
        now, least = (sliders.first.get_attribute(f"aria-value{x}") for x in ("now", "min"))
        control, keys = sliders.first, ["ArrowRight", "ArrowLeft"][:: 1 if now == least else -1]
    elif boxes.count():
        control, keys = boxes.first, ["0", "Backspace"]
        control.press("End")
    else:  # in a menu, JupyterLab takes the arrow keys for itself
        return menus.last, lambda i: menus.last.select_option(index=1 - i % 2)
    return control, lambda i: cell.page.keyboard.press(keys[i % 2])


def latency(lab, cell_id):
    """The median, in ms, as one of the cell's controls steps one way and back."""
    cell = lab.cell(cell_id)
    handle, move = control_of(cell)
    handle.focus()
    times = []
    for i in range(PRESSES + 2):
        lab.page.wait_for_timeout(120)
        cell.evaluate(STOPWATCH)
        move(i)
        times.append(lab.page.evaluate("window.painted"))
        if times[-1] is None and i == 0:  # this slider may matter only for another choice
            for menu in cell.locator("select").all():
                menu.select_option(index=1)
            lab.page.wait_for_timeout(3000)
            handle.focus()
        elif times[-1] is None:
            raise RuntimeError(f"The picture in {cell_id} did not change.")
    return median(times[2:])


def measure(lab, folder, lecture):
    cells = [cell for cell in read(lecture).cells if cell.cell_type == "code"]
    pattern = re.compile(r"@qlib\.explorer\(.*?\ndef (\w+)", re.DOTALL)
    names = {cell.id: found[1] for cell in cells if (found := pattern.search(cell.source))}
    cells.append(new_code_cell(PEERS))
    cells += [new_code_cell(f"under_interact({x})", id=f"peer-{x}") for x in names.values()]
    cells.append(new_code_cell(f"bare({next(iter(names.values()))})", id="bare"))
    nbformat.write(
        new_notebook(cells=cells, metadata=read(lecture).metadata), folder / lecture.name
    )
    lab.open(f"lectures/{lecture.name}")
    lab.run_all()
    trip = latency(lab, "bare")
    for cell_id, name in names.items():
        ours, peer = latency(lab, cell_id), latency(lab, f"peer-{name}")
        print(f"{lecture.stem[:2]} {name:28}{ours:7.0f}{peer:10.0f}{trip:6.0f}", end="")
        print(f"{peer / ours:10.1f}{ours / trip:9.1f}", flush=True)
        yield peer / ours, ours / trip
    lab.close()


def main(wanted):
    lectures = [x for x in LECTURES if not wanted or x.name.startswith(tuple(wanted))]
    print(f"{'explorer':31}{'ms':>7}{'interact':>10}{'bare':>6}{'speed-up':>10}{'× bare':>9}")
    with tempfile.TemporaryDirectory() as course:
        folder = Path(course, "lectures")
        folder.mkdir()
        shutil.copy(COURSE / "nbgrader_config.py", course)
        with jupyterlab(course) as lab:
            ratios = [x for lecture in lectures for x in measure(lab, folder, lecture)]
    speed_ups, trips = zip(*ratios, strict=True)
    print(f"Median speed-up {median(speed_ups):.1f}, least {min(speed_ups):.1f}; ", end="")
    print(f"the slowest takes {max(trips):.1f} bare round trips.")


if __name__ == "__main__":
    main(sys.argv[1:])
