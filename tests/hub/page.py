"""The commands of docs/server.md."""

from pathlib import Path

from tests.support import manual

COPY = Path("/home/teacher/queueing-course")


def commands(heading):
    """Return the lines of the first shell block under a heading."""
    text = manual.page("server").split(f"# {heading}\n")[1]
    return manual.blocks(text, "sh")[0].splitlines()
