"""The manual's examples work, and its links lead somewhere."""
import re
import shlex

import pytest

from support.programs import IIRD, ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    return [(page.name, text) for page in PAGES for text in re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S)]


@pytest.mark.parametrize("page, text", blocks("toml"), ids=lambda value: value[:12])
def test_configs(tmp_path, page, text):
    (tmp_path / "config.toml").write_text(text)
    run(IIRD, "check", tmp_path / "config.toml")


@pytest.mark.parametrize("page, text", [block for block in blocks("sh") if "iir" in block[1]], ids=lambda value: value[:12])
def test_commands(start, tmp_path, page, text):
    daemon = start((ROOT / "config/demo.toml").read_text())
    (tmp_path / "config").symlink_to(ROOT / "config")
    run("sox", "-n", tmp_path / "in.wav", "synth", 2, "noise", "gain", -12)
    for program, *words in (shlex.split(line.removeprefix("build/bin/"), comments=True) for line in text.splitlines()):
        result = {"iird": lambda: run(IIRD, *words, cwd=tmp_path), "iirctl": lambda: daemon.ctl(*words)}[program]()
        assert result.stderr == ""


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links(page):
    for target, anchor in re.findall(r"(?<!\[)\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor.replace("-", " ") in re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
