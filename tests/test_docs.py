"""Runs each page's `sh` and `python` blocks in order, in a folder that has the examples."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tieline.cli import build_parser

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, *languages):
    pattern = rf"^```({'|'.join(languages)})\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [line for line in lines if line.strip() and not line.startswith("#")]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda p: p.relative_to(ROOT).as_posix())


def run_shell(block, cli):
    if all(
        line.startswith("tieline ") and not set(line) & set("<>|&;$") for line in commands(block)
    ):
        for line in commands(block):
            result = cli(*shlex.split(line, comments=True)[1:])
            assert result.code == 0, f"{line}\n{result.err}"
        return
    if os.name == "nt" or not shutil.which("bash"):
        pytest.skip("this page's commands need a POSIX shell")
    script = f'tieline() {{ "{sys.executable}" -m tieline "$@"; }}\n{block}'
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{block}\n{done.stderr}"


@each([page for page in PAGES if blocks(page, "sh", "python")])
def test_the_pages_commands_work(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "\ntieline examples\n" not in page.read_text(encoding="utf-8"):
        assert cli("examples").code == 0
    names = {"__name__": "docs"}
    for language, block in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        else:
            run_shell(block, cli)


@each([page for page in PAGES if blocks(page, "console")])
def test_commands_that_need_a_rig_at_least_parse(page):
    for _, block in blocks(page, "console"):
        for line in commands(block):
            if match := re.match(r"(?:\$ )?tieline ([^|>&;]*)", line):
                words = shlex.split(match[1], comments=True)
                assert build_parser(words[:1]).parse_args(words).command == words[0]


@each(PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings
            ]


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [
        page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in listed
    ] == []
