"""The commands and code that the manual shows are run, and what it lists is what there is."""

import inspect
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import labattn
from labattn.bench.simulated import FAULTS
from labattn.comparison.outcome import FLAGS, MEASURED_KEYS, OPTIONAL_KEYS, PREDICTED_KEYS

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, kinds):
    return re.findall(rf"```({kinds})\n(.*?)```", text_of(page), re.DOTALL)


def quoted_in(page):
    return {word for span in re.findall(r"`([^`\n]+)`", text_of(page)) for word in re.findall(r"[\w-]+", span)}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh|python")])
def test_a_pages_examples_run_in_order_in_an_empty_folder(cli, tmp_path, page):
    for kind, code in blocks(page, "sh|python|yaml"):
        if kind == "yaml":
            if named := re.match(r"# (\S+\.yaml)\n", code):
                (tmp_path / named[1]).write_text(code, encoding="utf-8")
            continue
        if kind == "python":
            subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
            continue
        for line in code.splitlines():
            program, *words = shlex.split(line, comments=True)
            if program == "labattn":
                at_a_bench = page == "bench.md" and words[0] in ("doctor", "measure")
                done = cli(*words, *["--simulate"] * at_a_bench)
                assert done.returncode == int(line.partition("# exit ")[2] or 0), (line, done.stderr)
            else:
                assert (program, words[0]) == ("python3", "scripts/dev.py"), "nothing runs this line"


def test_the_readme_shows_what_the_demo_prints(cli):
    ((_, shown),) = blocks("README.md", "text")
    assert {line.strip() for line in shown.splitlines()} - {
        line.strip() for line in cli("demo").stdout.splitlines()
    } == {"..."}


def test_ci_runs_the_job_that_the_manual_shows():
    (job,) = re.findall(r"- (labattn check .*)", text_of("checks.md"))
    assert job in (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()


def test_every_key_flag_and_fault_is_listed(cli):
    keys = {*PREDICTED_KEYS, *MEASURED_KEYS, *OPTIONAL_KEYS, *FLAGS, *json.loads(cli("demo", "--json").stdout)}
    assert keys - quoted_in("results.md") == set()
    assert set(FAULTS) - quoted_in("simulation.md") == set()


def test_every_public_name_and_argument_is_listed():
    public = {name: getattr(labattn, name) for name in labattn.__all__ if name != "__version__"}
    called = [value for value in public.values() if inspect.isfunction(value) or hasattr(value, "__dataclass_fields__")]
    arguments = {name for value in called for name in inspect.signature(value).parameters}
    assert {*public, *arguments} - quoted_in("python.md") == set()


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = PAGES[page].parent / (name or page)
        assert target.is_file(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
