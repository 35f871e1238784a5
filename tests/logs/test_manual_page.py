"""docs/your-own-log.md: its examples run, and the names in its tables exist."""

import datetime as dt
import inspect
import re
import shlex

import openpyxl

import qlib
from qlib.course.cli import main
from tests.support import manual

PAGE = manual.page("your-own-log")


def block(language):
    (text,) = manual.blocks(PAGE, language)
    return text


def table_under(heading):
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| ")][1:]


def test_the_command(tmp_path, monkeypatch, capsys):
    book = openpyxl.Workbook()
    book.active.append(["Opened", "Talk"])
    for i in range(60):  # a call of 5 minutes every 2 minutes keeps 2.5 agents busy
        book.active.append([dt.datetime(2025, 1, 13, 9) + dt.timedelta(minutes=2 * i), 5])
    book.save(tmp_path / "calls.xlsx")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(block("sh"))[1:]) == 0
    assert "needs 3 servers" in capsys.readouterr().out
    assert "needs 3 servers" in (tmp_path / "calls.html").read_text(encoding="utf-8")


def test_the_python_example():
    exec(code := block("python"), names := {})
    (line,) = [line for line in code.splitlines() if "# 0, 0 and 90 seconds" in line]
    assert eval(line, names).tolist() == [0, 0, 90]


def test_the_spellings_that_it_lists():
    cells = {part.strip(): text for part, text in table_under("What the file may look like")}
    stamps = re.findall(r"`(\W?\w[^`]*\d:\d\d[^`]*)`", cells["Arrivals"])
    durations = re.findall(r"`([^`]*4[^`]*)`", cells["Service"])
    assert len(stamps) == len(durations) == 4
    for stamp, duration in zip(stamps, durations, strict=True):
        file = f"At\tTook\n{stamp}\t{duration}\n".encode()
        log = qlib.read_log(file, arrival="At", service="Took", unit="min")
        assert (log.clock.tolist(), log.services.tolist()) == ([9 * 3600], [270])


def test_the_arguments_that_it_lists():
    listed = {argument.strip(" `") for argument, _ in table_under("When it asks")}
    assert listed and listed <= set(inspect.signature(qlib.read_log).parameters)


def test_the_calls_and_attributes_that_it_lists():
    arrivals, services = range(100), [1.5] * 100
    names = {"qlib": qlib, "log": qlib.Log(arrivals, services), "servers": 2, "target": 1}
    names |= {"arrivals": arrivals, "services": services, "start": 0, "end": 50}
    rows = table_under("In code")
    assert rows
    for call, gives in rows:
        result = eval(call.strip(" `"), names)
        for attribute in re.findall(r"`(\.[^`]+)`", gives):
            assert eval(f"result{attribute}", {"result": result}) is not None, attribute
