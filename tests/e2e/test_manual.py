"""The manual's examples work, and its links lead somewhere."""
import re
import shlex

import numpy as np
import pytest

from support.cookbook import paths_of
from support.programs import IIRD, ROOT, run
from support.sound import decibels, noise, peak_db

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PLAYING = {"loudspeakers.md": "examples/two-way.toml", "installations.md": "examples/gallery.toml"}


def blocks(language):
    return [(page.name, text) for page in PAGES for text in re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S)]


@pytest.mark.parametrize("page, text", blocks("toml"), ids=lambda value: value[:12])
def test_configs(tmp_path, page, text):
    (tmp_path / "config.toml").write_text(text)
    run(IIRD, "check", tmp_path / "config.toml")


@pytest.mark.parametrize("page, text", [block for block in blocks("sh") if "iir" in block[1]], ids=lambda value: value[:12])
def test_commands(start, tmp_path, page, text):
    daemon = start((ROOT / "config" / PLAYING.get(page, "demo.toml")).read_text())
    (tmp_path / "config").symlink_to(ROOT / "config")
    run("sox", "-n", "-c", 2, tmp_path / "in.wav", "synth", 2, "noise", "gain", -12)
    for program, *words in (shlex.split(line.removeprefix("build/bin/"), comments=True) for line in text.splitlines()):
        words, saved = (words[:-2], words[-1]) if ">" in words else (words, None)
        result = {"iird": lambda: run(IIRD, *words, cwd=tmp_path), "iirctl": lambda: daemon.ctl(*words)}[program]()
        assert result.stderr == "" or (words[0] == "fit" and "warning" not in result.stderr)
        if saved:
            (tmp_path / saved).write_text(result.stdout)


def test_the_two_way_speaker_is_flat_and_protected(render):
    config = ROOT / "config/examples/two-way.toml"
    hertz, paths = paths_of(config)
    measured = np.loadtxt(config.with_name("speaker.frd"), comments="*")
    ways = abs(paths["in:1", "out:1"]) + abs(paths["in:1", "out:2"])
    assert np.std((decibels(ways[::4]) + measured[:, 1])[hertz[::4] > 70]) < 0.5
    heard = render(config.read_text(), 40 * noise(48000, 2))
    assert [peak_db(way) for way in heard.T] == pytest.approx([-3.005, -12.005], abs=0.005)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links(page):
    for target, anchor in re.findall(r"(?<!\[)\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor.replace("-", " ") in re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
