"""The manual's examples work, and its links lead somewhere."""
import re
import shlex

import numpy as np
import pytest

from support.cookbook import paths_of
from support.programs import IIRD, ROOT, run
from support.sound import decibels, noise, peak_db

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FIT_REPORT = r"\d+ bands at.*\n(.*the speaker plays no lower than.*\n)?"
VERBS = {"check", "render", "design", "devices", "import", "fit", "bench"}


def blocks_of(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M)


class Reader:
    """Follows one page from its top, with the demo playing until the page starts something else."""

    def __init__(self, start, folder):
        self.start, self.folder = start, folder
        self.daemon = start((ROOT / "config/demo.toml").read_text())
        (folder / "config").symlink_to(ROOT / "config")
        run("sox", "-n", "-c", 2, folder / "in.wav", "synth", 2, "noise", "gain", -12)

    def toml(self, text):
        name = re.match(r"# (\S+\.toml)\n|", text)[1] or "block.toml"
        (self.folder / name).write_text(text)
        run(IIRD, "check", name, cwd=self.folder)

    def apo(self, text):
        (self.folder / "filters.txt").write_text(text)

    def osc(self, text):
        for line in text.splitlines():
            assert self.daemon.ctl("send", *shlex.split(line, comments=True)).stderr == ""

    def sh(self, text):
        for program, *words in (shlex.split(line, comments=True) for line in text.splitlines()):
            words, saved = (words[:-2], words[-1]) if ">" in words else (words, None)
            if program == "iird" and words[0] not in VERBS:
                self.play(words)
            elif not program.startswith("scripts/"):  # they are what runs this test
                result = {"iird": lambda: run(IIRD, *words, cwd=self.folder),
                          "iirctl": lambda: self.daemon.ctl(*words)}[program]()
                assert re.fullmatch(rf"({FIT_REPORT}|.*silent without an input file\n)?", result.stderr)
                if saved:
                    (self.folder / saved).write_text(result.stdout)

    def play(self, words):
        config, flags = ("", words) if words[0].startswith("-") else ((self.folder / words[0]).read_text(), words[1:])
        flags = [self.folder / flag if flag.endswith(".toml") else flag for flag in flags]
        self.daemon = self.start(config, *flags, api=None if "--api" in flags else "null")


@pytest.mark.parametrize("page", [page for page in PAGES if {"toml", "sh", "osc"} & dict(blocks_of(page)).keys()],
                         ids=lambda path: path.name)
def test_configs_and_commands(start, tmp_path, page):
    reader = Reader(start, tmp_path)
    for language, text in blocks_of(page):
        if language in ("toml", "apo", "osc", "sh"):
            getattr(reader, language)(text)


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
        assert not anchor or anchor.replace("-", " ") in re.findall(r"^#+ (.*)",
                                                                    path.read_text().lower().replace(",", ""), re.M)
