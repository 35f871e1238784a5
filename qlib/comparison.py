"""Three independent answers side by side: formula, Markov chain and simulation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from qlib.model import Model
from qlib.simulation import simulate
from qlib.tables import Table
from qlib.validation import InputError, Seed, generator, whole

MISSING = "–"


def compare(
    model: Model,
    customers: int = 100_000,
    seed: Seed = 1,
    measures: Sequence[str] | None = None,
) -> Table:
    """A table of the model's measures by formula, from its Markov chain and by simulation.

    Where a route does not exist the table shows a dash, and a note says why.

    >>> from qlib import MM1
    >>> table = compare(MM1(arrival_rate=0.5, service_rate=1.0), measures=["mean_wait"])
    >>> name, formula, chain, simulation = table.rows[0]
    >>> round(formula, 9), round(chain, 9), round(simulation.value, 1)
    (1.0, 1.0, 1.0)
    """
    names = _checked_measures(model, measures)
    customers = whole("customers", customers)
    generator(seed)  # a bad seed is an error, and not a note
    notes: list[str] = []

    def attempt(route: str, compute: Callable[[], Any]) -> Any:
        try:
            return compute()
        except InputError as error:
            if not any(note.endswith(str(error)) for note in notes):
                notes.append(f"{route}: {error}")
            return None

    if getattr(model, "solved_by_chain", False):  # its measures would only repeat the next column
        formulas = dict.fromkeys(names)
        notes.append("Formula: there is none apart from the Markov chain.")
    else:
        formulas = {name: attempt("Formula", partial(getattr, model, name)) for name in names}
    chain = attempt("Markov chain", model.chain_measures)
    if chain and getattr(model, "chain_is_cut", False):
        notes.append("Markov chain: it is infinite, and was cut where the rest is negligible.")
    run = attempt("Simulation", partial(simulate, model, customers=customers, seed=seed))
    rows = []
    for name in names:
        estimate = attempt("Simulation", partial(getattr, run, name, None))
        rows += _rows(model, name, [formulas[name], (chain or {}).get(name), estimate])
    if run is not None:
        notes += [f"Simulation: {customers:,} customers, with 95% intervals.", *run.warnings]
    return Table(["measure", "formula", "Markov chain", "simulation"], rows, notes=notes)


def _checked_measures(model: Model, measures: Sequence[str] | None) -> Sequence[str]:
    if not isinstance(model, Model):
        raise InputError(f"model must be a qlib model, such as MM1(...), not {model!r:.80}.")
    if measures is None:
        return model.measures
    names: list[Any] = (
        list(measures) if np.iterable(measures) and not isinstance(measures, str) else [measures]
    )
    for name in names:
        known = name in dir(model) and not callable(getattr(type(model), name, None))
        if not known:
            raise InputError(
                f"measures must be names such as {', '.join(model.measures)}, not {name!r}."
            )
    return names


def _rows(model: Model, name: str, answers: list[Any]) -> list[list[Any]]:
    """One row for a number, and one for each entry of an array."""
    shapes = [np.shape(getattr(a, "value", a)) for a in answers if a is not None]
    shape = shapes[0] if shapes else ()
    if not shape:
        return [[name, *(MISSING if answer is None else answer for answer in answers)]]
    labels = model.labels_of(name) if hasattr(model, "labels_of") else model.labels
    return [
        [f"{name}: {label}", *(MISSING if answer is None else answer[i] for answer in answers)]
        for label, i in zip(labels, np.ndindex(shape), strict=True)
    ]
