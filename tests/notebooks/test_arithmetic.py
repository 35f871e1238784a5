"""Redoes the arithmetic that the prose does by hand, such as $0.2\\,(1 + 4/3) = 0.47$."""

import contextlib
import itertools
import math
import re
import warnings

import pytest

from tests.support.notebooks import HOMEWORKS, LECTURES, read

# A formula, unless a word goes on with its number, or a cell of a table.
MATHS = re.compile(
    r"\$\$(.+?)\$\$|\$[^$]+\$ [mb]illion|\$([^$]+)\$|(?<=\| )([^|$\n]+)(?= \|)", re.S
)
BREAK = re.compile(r"\\q?quad|\\\\|\\text\{[^}]*\}|, |\\[lg]eq?\b|[<>]")
TO_PYTHON = [
    (r"\{,\}|\\[,;! ]|\\(left|right|[bB]ig+[lr]?|boxed)|&|\*\*|[.,;]\s*$", ""),
    (r"\\times|\\cdot\b|×", "*"),
    (r"−", "-"),
    (r"\\[td]?frac ?(\d|\{[^{}]*\}) ?(\d|\{[^{}]*\})", r"((\1)/(\2))"),
    (r"\\sqrt ?(\d|\{[^{}]*\})", r"((\1)**0.5)"),
    (r"\\ln ?([\d.]+|\([^()]*\))", r"(log(\1))"),
    (r"(?<![a-z\\])e\^(\d|\{[^{}]*\})", r"(exp(\1))"),
    (r"(\d+)!", r"(factorial(\1))"),
    (r"\\?%", "*0.01"),
    (r"\^", "**"),
    (r"[{\[]", "("),
    (r"[}\]]", ")"),
    (r"(?<=[\d)])\s*(?=\()", "*"),
]


def value_of(tex):
    """The number that `tex` stands for, or None if it has symbols."""
    for pattern, python in TO_PYTHON:
        tex = re.sub(pattern, python, tex.strip())
    if re.fullmatch(r"([-+*/().\d\s]|log|exp|factorial)+", tex):
        with (
            contextlib.suppress(SyntaxError, TypeError, ArithmeticError),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            return eval(tex, vars(math).copy())
    return None


def equations(text):
    """The equal sides of each equation, as far as they are numbers."""
    for found in MATHS.findall(text):
        maths = "".join(found).strip()
        if maths.startswith("{") and maths.endswith("}"):
            maths = maths[1:-1]
        for equation in BREAK.split(maths):
            sides = [side.strip() for side in re.split(r"=|\\approx|≈", equation)]
            yield from itertools.pairwise(side for side in sides if value_of(side) is not None)


def holds(left, right):
    """The right side may be rounded to its last digit, and the left built from rounded numbers."""
    digits = re.fullmatch(r"-?[\d{,}]+\.?(\d*)(\\?%)?[.,]?", right)
    rounding = 0.51 * 10.0 ** -(len(digits[1]) + 2 * bool(digits[2])) if digits else 0
    return math.isclose(value_of(left), value_of(right), abs_tol=rounding, rel_tol=0.005)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (r"${0.2\,(1 + 4/3) = 0.47}$", True),
        (r"${0.2\,(1 + 4/3) = 0.53}$", False),
        (r"$$k = \frac{D}{Z} = \frac{15.1}{0.05} = 320.$$", False),
        (r"$e^{-2} \approx 13.5\%$", True),
        (r"$e^{-2} \approx 13\%$", False),
        ("| a | 2 × (1 + **0.2**) = 2.2 |", False),
    ],
)
def test_the_check_tells_right_from_wrong(text, right):
    (equation,) = equations(text)
    assert holds(*equation) == right


@pytest.mark.parametrize(
    "notebook", [*LECTURES[1:], *(h.solution for h in HOMEWORKS)], ids=lambda path: path.stem
)
def test_arithmetic_in_the_prose_is_right(notebook):
    prose = [cell for cell in read(notebook).cells if cell.cell_type == "markdown"]
    found = [(cell.id, *equation) for cell in prose for equation in equations(cell.source)]
    assert [(cell, left, right) for cell, left, right in found if not holds(left, right)] == []
