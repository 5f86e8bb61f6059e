"""The manual's examples print what they say they print, and its links lead somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TEXTS = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*/*.md"))}
PAGES = sorted(str(path.relative_to(ROOT)) for path, text in TEXTS.items() if re.search(r"```console|\n>>>", text))


@pytest.mark.parametrize("page", PAGES)
def test_the_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    path = ROOT / page
    sessions = re.findall(r"```console\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL)
    assert sessions or ">>>" in path.read_text(encoding="utf-8")
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(sessions), re.MULTILINE):
        done = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8", check=True)
        assert done.stdout + done.stderr == expected, command
    assert doctest.testfile(str(path), module_relative=False, encoding="utf-8").failed == 0


def test_each_link_has_its_target_and_the_readme_lists_each_page():
    def anchors(path):
        return {
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"#+ (.*)", TEXTS[path])
        }

    targets = {
        (page, link): (page.parent / link.partition("#")[0]).resolve() if link[0] != "#" else page
        for page, text in TEXTS.items()
        for link in re.findall(r"\]\((?!http)([^)\s]+)\)", re.sub(r"`[^`\n]*\]\([^`\n]*`(?!\])", "", text))
    }
    assert [link for link, path in targets.items() if not path.exists()] == []
    assert [key for key, path in targets.items() if "#" in key[1] and key[1].split("#")[1] not in anchors(path)] == []
    assert {path for (page, _), path in targets.items() if page.name == "README.md"} | {ROOT / "README.md"} >= set(
        TEXTS
    )
