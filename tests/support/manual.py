"""Reads the manual's pages, and the code in them."""

import doctest
import re

from tests.support.notebooks import COURSE


def page(name):
    return (COURSE / f"docs/{name}.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", text, flags=re.DOTALL | re.MULTILINE)


def prints_what_it_shows(code):
    example = doctest.DocTestParser().get_doctest(code, {}, "example", None, 0)
    return doctest.DocTestRunner().run(example).failed == 0
