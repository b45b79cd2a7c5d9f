"""The examples run, and the reference says what the code does."""

import ast
import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import excitonfit as ef

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]}
README = PAGES[ROOT / "README.md"]
REFERENCE = "".join(text for path, text in PAGES.items() if path.parent != ROOT)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)


def test_the_commands_in_the_readme_run(command):
    shutil.copytree(ROOT / "data" / "simulated", "data/simulated")
    Path("peaks.csv").write_text(blocks("csv")[0])
    lines = re.findall(r"(?:^|-m )excitonfit (.*)", "".join(blocks("sh")), re.MULTILINE)
    assert len(lines) == 4
    for line in lines:
        assert command("", *shlex.split(line)).status == 0, line
    assert Path("excitonfit-simulated-device/corner.png").exists()
    assert ef.load_result("from-spectrum").parameters["r0"].status == "determined"


def test_the_python_in_the_readme_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("python")
    Path("example.py").write_text(example, "utf-8")
    runpy.run_path("example.py")
    assert f"# {capsys.readouterr().out}" in example
    assert Path("corner.png").exists()


@pytest.mark.filterwarnings("ignore:::(zmq|jupyter_client|jupyter_core)")
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_notebooks_run_and_are_stored_with_their_outputs(path):
    def kinds_of_output(notebook):
        return [
            {output.output_type for output in cell.get("outputs", [])} for cell in notebook.cells
        ]

    notebook = nbformat.read(path, as_version=4)
    stored = kinds_of_output(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": path.parent}}).execute()
    assert all(then <= now for then, now in zip(stored, kinds_of_output(notebook), strict=True))
    assert any(stored)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_between_pages_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', text):
            page = (path.parent / (target or path.name)).resolve()
            assert page.exists(), f"{path.name} links to {target}"
            assert not anchor or anchor in anchors(PAGES[page]), f"{path.name} links to #{anchor}"


@pytest.mark.parametrize("name", ef.__all__)
def test_the_reference_names_everything_public(name):
    thing = getattr(ef, name)
    members = []
    if inspect.isfunction(thing):
        members = list(inspect.signature(thing).parameters)
    elif inspect.isclass(thing) and name != "InputError":
        members = [*dir(thing), *getattr(thing, "__annotations__", ())]
    for word in [name, *(member for member in members if not member.startswith("_"))]:
        assert re.search(rf"[`( .]{word}[`(=,)]", REFERENCE), word


def test_every_warning_code_is_documented():
    codes = set()
    for source in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") == "Notice"
                and node.args
            ):
                codes.add(getattr(node.args[0], "value", None))
    codes = {code for code in codes if isinstance(code, str)}
    assert len(codes) > 15
    assert {
        code for code in codes if f"`{code}`" not in PAGES[ROOT / "docs" / "warnings.md"]
    } == set()


def test_the_citation_has_this_version():
    assert f"\nversion: {ef.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
