import gzip
import re
import shutil
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from data import make_demo, make_realistic_demo
from docs.write_reference import FILE, reference
from odmts_core import load_scenario
from odmts_core.cli import app
from tests.readers.files import write_feed

ROOT = Path(__file__).parents[1]


def example(page, language):
    return re.search(
        rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )[1]


def test_the_reference_is_current():
    assert FILE.read_text(encoding="utf-8") == reference()


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    targets = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert targets
    assert [target for target in targets if not target.exists()] == []


def test_the_python_example_runs(tmp_path):
    output = subprocess.run(
        [sys.executable, "-c", example("docs/commands.md", "python")],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert output.stdout.startswith("optimal")
    assert (tmp_path / "design.gpkg").exists()


def test_the_readmes_example_runs(capsys):
    exec(example("README.md", "python"), {})
    assert capsys.readouterr().out.startswith("optimal")


def test_the_scenario_example_loads(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path, dirs_exist_ok=True)
    (tmp_path / "example.toml").write_text(example("docs/commands.md", "toml"))
    assert len(load_scenario(tmp_path / "example.toml").locks) == 1


def test_the_newcomers_commands_reach_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_feed(tmp_path / "google_transit.zip")
    Path("ga_xwalk.csv.gz").write_bytes(
        gzip.compress(b"tabblk2020,blklatdd,blklondd\n1,48,11.04\n2,48.04,11\n")
    )
    Path("ga_od_main_JT00_2021.csv.gz").write_bytes(
        gzip.compress(b"w_geocode,h_geocode,S000\n2,1,900\n")
    )
    for command in example("docs/your-city.md", "sh").replace("limit 30", "limit 1").splitlines():
        assert CliRunner().invoke(app, command.split()[1:], catch_exceptions=False).exit_code == 0
    assert "27 riders" in Path("plan.html").read_text(encoding="utf-8")


def test_the_demo_is_what_its_generator_makes(tmp_path):
    make_demo.main(tmp_path)
    for name in ("stops.csv", "lines.csv", "demand.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "data" / name).read_text()


def test_the_realistic_demo_is_what_its_generator_makes(tmp_path):
    make_realistic_demo.main(tmp_path)
    files = [file.relative_to(tmp_path) for file in tmp_path.rglob("*.*")]
    assert len(files) == 8
    for file in files:
        assert (tmp_path / file).read_text() == (ROOT / "data/realistic" / file).read_text()
