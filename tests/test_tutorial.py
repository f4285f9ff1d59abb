"""The tutorial, as a newcomer types it. To bring its output up to date: python -m tests.test_tutorial"""

import re
import shlex
import tempfile
from pathlib import Path

from tests.helpers import ROOT, installed_cli, write_files

PAGE = ROOT / "docs" / "tutorial.md"
STEPS = re.compile(
    r"`town/(\w+\.csv)`[^`]*?```csv\n(.*?)```|```sh\nsdom-run ([^\n]*)\n```\n\n```text\n(.*?)```", re.DOTALL
)


def followed(folder):
    """The page, with what each command prints in this empty folder."""

    def step(match):
        name, content, command, shown = match.groups()
        if name:
            write_files(folder / "town", {name: content})
            return match[0]
        done = installed_cli(*shlex.split(command), cwd=folder, code=2 if "Error" in shown else 0)
        said = done.stdout if done.returncode == 0 else done.stderr
        said = re.sub(r"^(Time +)\S+", r"\g<1>0:01", said.replace("\\", "/"), flags=re.MULTILINE)
        return (
            match[0].removesuffix(f"{shown}```")
            + said.replace(f"{folder.resolve().as_posix()}/", "").strip()
            + "\n```"
        )

    return STEPS.sub(step, PAGE.read_text(encoding="utf-8"))


def test_the_commands_print_what_it_shows(tmp_path):
    text = PAGE.read_text(encoding="utf-8")
    assert sum(bool(command) for _, _, command, _ in STEPS.findall(text)) == text.count("\nsdom-run ") >= 5
    # Whether a gap is 0 or 1e-16 depends on the machine.
    printed, shown = (each.replace("gap 0%", "gap under 0.0001%") for each in (followed(tmp_path), text))
    assert printed == shown


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(followed(Path(scratch)), encoding="utf-8", newline="\n")
