"""What we assume of other people's software."""

import ast
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from odmts_core.ui.shell import internals

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIRED = list(map(Requirement, PROJECT["dependencies"]))


def imported_packages():
    for file in (ROOT / "odmts_core").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (each.name.partition(".")[0] for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_import_is_declared():
    declared = {canonicalize_name(each.name) for each in REQUIRED}
    others = {"odmts_core", "gurobipy", "distributed", *sys.stdlib_module_names}
    makers = packages_distributions()
    assert [
        name
        for name in set(imported_packages()) - others
        if declared.isdisjoint(map(canonicalize_name, makers[name]))
    ] == []


def test_the_pinned_versions_are_allowed_and_private_parts_are_capped():
    pins = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines())
    versions = {
        pin.name: next(iter(pin.specifier)).version
        for pin in pins
        if not pin.marker or pin.marker.evaluate()
    }
    for each in (each for each in REQUIRED if not each.marker):
        assert versions[each.name] in each.specifier
        if each.name in ("numba", "pydeck", "streamlit"):
            assert "99" not in each.specifier


def test_a_page_does_without_streamlits_private_parts(monkeypatch):
    monkeypatch.delattr("streamlit.delta_generator_singletons.context_dg_stack")
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    monkeypatch.delattr("streamlit.runtime.exists")
    internals.leave_fragment()
    assert internals.connection_id() == ""
    assert not internals.is_connected("a tab")


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed.")
def test_make_says_which_python_it_needs(tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    older = tmp_path / "older.py"
    older.write_text("import sys\nsys.version_info = (3, 9, 6)\nexec(sys.argv[2])\n")
    command = ["make", "run", f"PYTHON={sys.executable} {older}"]
    made = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert made.returncode
    assert "needs Python 3.11 or later" in made.stderr
    assert not (tmp_path / ".venv").exists()
