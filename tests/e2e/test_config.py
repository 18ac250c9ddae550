"""Configs and scores as people save them, and what is said of bad ones."""
import numpy as np
import pytest

from support.programs import IIRD, LOWPASS, ROOT, run
from support.sound import config_of, noise

CONFIG = "# Café\n" + LOWPASS
SCORE = "# Café\n0.001 /node/lp/set family elliptic order 5\n"

SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 BE, no BOM": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "case": lambda text: text.replace("lowpass", "LowPass").replace("order", "ORDER").replace("nodes", "Nodes")
    .replace("elliptic", "Elliptic"),
    "4.0": lambda text: text.replace(" 4", " 4.0").replace(" 5", " 5.0"),
    "quoted numbers": lambda text: text.replace("1000", '"1000"').replace(" 5", ' "5"'),
    "tabs, no last newline": lambda text: text.replace(" ", "\t").strip(),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_sound(render, way):
    assert np.array_equal(render(SAVED[way](CONFIG), noise(2000), SAVED[way](SCORE)), render(CONFIG, noise(2000), SCORE))


@pytest.fixture
def check(tmp_path):
    def check_text(text, status=1):
        (tmp_path / "c.toml").write_text(text)
        return run(IIRD, "check", "c.toml", cwd=tmp_path, status=status).stderr
    return check_text


@pytest.mark.parametrize("old, new, line, cause", [
    ("1000", "1000,5", 5, "comma is ambiguous"),
    ("1000", '"1,000"', 5, "comma"),
    ("1000", "nan", 5, "finite"),
    ("1000", "-1", 5, "outside"),
    ("order = 4", "order = 4.5", 4, "whole number"),
    ("order = 4", "order = 33", 4, "outside 1 to 32"),
    ("order = 4", "order = 4\nOrder = 5", 5, "twice"),
    ('"lowpass"', "lowpass", 3, "quotes"),
    ('"lowpass"', "“lowpass”", 3, "typographic"),
    ('"lowpass"', '"lopass"', 3, "did you mean 'lowpass'"),
    ('type = "lowpass"', "", 2, "needs a type"),
    ("[graph]", "[grahp]", 6, "did you mean 'graph'"),
    ("[graph]", "[audio]\nblok = 3\n[graph]", 7, "did you mean 'block'"),
    ("[graph]", "[audio]\ndevice = 1\n[graph]", 7, "never an index"),
    ("in -> lp", "in -> pl", 7, "did you mean 'lp'"),
    ("lp -> out", "lp -> lp -> out", 7, "cycle lp -> lp"),
    ("lp -> out", "lp -> out:1-3", 7, "2 channels cannot go into 3"),
    ("lp -> out", "lp -> out:257", 7, "1 to 256"),
    ("[nodes.lp]", '[nodes."l p"]', 2, "not a node name"),
    ("[graph]", '[aliases]\n"/x" = "/after 0 /x"\n[graph]', 7, "never end"),
    ("[nodes.lp]", "version = 3\n[nodes.lp]", 2, "upgrade iird"),
])
def test_a_fault_gets_its_file_line_and_cause(check, old, new, line, cause):
    message = check(LOWPASS.replace(old, new))
    assert f"c.toml:{line}:" in message and cause in message


def test_a_typo_in_the_40th_node(check):
    nodes = {f"n{index}": {"type": "peak", "frqe" if index == 40 else "freq": 100} for index in range(1, 50)}
    assert "c.toml:121: node 'n40': unknown parameter 'frqe'; did you mean 'freq'?" in check(config_of(nodes))


def test_a_key_without_effect_only_warns(check):
    assert "q has no effect" in check(LOWPASS.replace("order", "q"), status=0)


def test_a_frequency_above_nyquist_only_warns(check):
    assert "Nyquist" in check(LOWPASS.replace("1000", "30000"), status=0)


@pytest.mark.parametrize("text, cause", [
    (lambda: config_of({f"n{index}": dict(type="mix") for index in range(8193)}, []), "at most 8192 nodes"),
    (lambda: config_of({f"n{index}": dict(type="mix", channels=256) for index in range(257)}, []), "limit is 65536"),
    (lambda: config_of({f"n{index}": dict(type="delay", channels=256) for index in range(3)}, []), "limit is 512"),
    (lambda: "#" * (65 << 20), "larger than the limit"),
    (lambda: "a = " + "[" * 100000, "c.toml:1"),
    (lambda: "a." * 100000 + "a = 1", "c.toml:1"),
])
def test_limits(check, text, cause):
    assert cause in check(text())


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.toml")), ids=lambda path: path.name)
def test_shipped_configs_are_good(path):
    result = run(IIRD, "check", path)
    assert "OK" in result.stdout and (result.stderr == "" or path.parent.name == "service")


@pytest.mark.parametrize("words, status", [(["absent.toml"], 1), (["check", "."], 1), (["--port", "0"], 2),
                                           (["--nonsense"], 2), (["render", "a"], 2), (["--api", "oss"], 2)])
def test_exit_status(words, status):
    result = run(IIRD, *words, status=status)
    assert result.stderr and not result.stdout


def test_bench_gives_shares_of_the_deadline():
    rows = run(IIRD, "bench", ROOT / "config/examples/graphic-eq.toml", "--duration", 0.2).stdout.splitlines()
    for row in rows[3:5]:
        mean, usual, worst = (float(word) for word in row[24:].split("%")[:3])
        assert 0 < mean <= worst and usual <= worst
