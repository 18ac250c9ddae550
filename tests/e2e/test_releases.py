"""Patches and configs that were written against a release get the same answers and the same sound."""
import numpy as np
import pytest

from support import osc
from support.programs import ROOT
from support.release import exchanges, render_excerpt, replies_to
from support.sound import peak_db

RELEASES = sorted(ROOT.glob("tests/fixtures/release-*"))


def agrees(old, new):
    if old[0].endswith("/uses"):
        return [key for key in new if key in old] == old
    if len(old) != len(new) or [type(value) for value in old] != [type(value) for value in new]:
        return False
    return new == [pytest.approx(value, rel=1e-5, abs=1e-9) if isinstance(value, float) else value for value in old]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_answer_is_still_given(start, release):
    """A list that ends in /done may have gained items, a node may use more keys, and anything may have gained a warning."""
    client = osc.Tcp(start((release / "osc.toml").read_text()).port)
    for request, old in exchanges(release):
        new = replies_to(client, request)
        if not any(reply[0] == "/warning" for reply in old):
            new = [reply for reply in new if reply[0] != "/warning"]
        assert len(new) == len(old) or (old and old[-1][0] == "/done"), (request, new)
        unread = iter(new)
        for reply in old:
            assert any(agrees(reply, candidate) for candidate in unread), (request, reply, new)


@pytest.mark.parametrize("config", [path for release in RELEASES for path in sorted(release.glob("configs/*.toml"))],
                         ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_every_example_sounds_as_it_did(render, config):
    old, new = np.load(config.parents[1] / "renders.npz")[config.stem], render_excerpt(render, config)
    assert new.shape == old.shape and peak_db(old) > -50
    assert peak_db(new - old) < peak_db(old) - 120
