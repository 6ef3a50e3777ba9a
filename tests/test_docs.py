"""The manual's examples run, its commands parse, and its links lead somewhere."""

import json
import re
import shlex
import sys
import tomllib
import types
from pathlib import Path

import pytest
from matplotlib import pyplot

import lowthrust_oc as lt
from lowthrust_oc import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WALKTHROUGHS = ("avoidance.md", "operations.md", "tutorial.md")  # whose fenced commands are run too
SOLVES = re.compile(r"\blt\.(estimate|fleet|pareto|replan|solve|sweep)\(")


def blocks(page, *languages):
    """Each fenced block and its language, padded so that an error gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(rf"^```({'|'.join(languages)})\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
    return [(block[1], "\n" * text.count("\n", 0, block.start(2)) + block[2]) for block in found]


def commands(text):
    """The arguments of each line that starts with the command."""
    lines = re.findall(r"^ *lowthrust (.*)", text.replace("\\\n", " "), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def pages_with(language):
    def case(page):
        solves = any(SOLVES.search(code) for _, code in blocks(page, language))
        return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * solves)

    return pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page, language)])


@pages_with("python")
def test_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)  # dataclasses look it up
    try:
        for language, code in blocks(page, "python", "sh"):
            if language == "python":
                exec(compile(code, str(page), "exec"), vars(module))
            elif page.name in WALKTHROUGHS:
                for arguments in commands(code):
                    assert cli.main(arguments) == 0, arguments
    finally:
        pyplot.close("all")


@pages_with("toml")
def test_toml_examples_parse_and_complete_cases_load(page, tmp_path):
    for _, code in blocks(page, "toml"):
        if tomllib.loads(code).keys() >= {"spacecraft", "engine", "departure", "target"}:
            (tmp_path / "case.toml").write_text(code, encoding="utf-8")
            assert lt.load_case(tmp_path / "case.toml").spacecraft.mass_kg > 0


def test_every_command_shown_has_options_that_exist():
    shown = [each for page in PAGES for each in commands(page.read_text(encoding="utf-8"))]
    assert shown
    for arguments in shown:
        assert cli._parser(arguments).parse_args(arguments).run


def test_links_within_the_project_lead_to_files():
    links = [
        page.parent / target
        for page in [*PAGES, ROOT / "CONTRIBUTING.md"]
        for target in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_stored_small_with_the_results_of_one_whole_run(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert path.stat().st_size < 400_000
