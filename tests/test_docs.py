import re

import engine
from tests.support.outside import ROOT

PYTHON = (ROOT / "docs/python.md").read_text(encoding="utf-8")


def test_the_python_example_runs(demo, capsys):
    exec(re.search(r"```python\n(.*?)```", PYTHON, re.DOTALL).group(1), {})
    assert float(capsys.readouterr().out.split()[0]) < 0


def test_every_public_name_is_documented():
    assert [name for name in engine.__all__ if f"`{name}" not in PYTHON] == ["__version__"]


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
