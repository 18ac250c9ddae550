"""Random graphs and scores with everything at once. A failure is shrunk to a short piece that can be rendered.

IIRD_SEEDS=7,100-199 draws other seeds. docs/parameters.md names what is exempt, under "Changes that overlap".
"""
import os
import random

import numpy as np
import pytest

from scores import free, guarded
from scores.catalog import Catalog, write_sounds
from scores.graphs import Graph
from scores.pieces import HEAD, Piece, shrink
from support.programs import BUILD, IIRD, Daemon
from support.sound import RATE, TONE_AMPLITUDE, Renderer, click_level, decibels, noise, peak_db, tone

SPANS = [span.split("-") for span in os.environ.get("IIRD_SEEDS", "0-24").split(",")]
each_seed = pytest.mark.parametrize("seed", [seed for span in SPANS for seed in range(int(span[0]), int(span[-1]) + 1)])
# A filter that is being morphed into a route, sounds that add up behind a limiter, what a delay holds at a jump,
# and a mute that only seems to fade.
RARE = {guarded.Bass: [10019, 10674, 11667, 11670, 31005], guarded.Limited: [10081, 10092, 10522],
        guarded.Tagged: [11454]}


def catalog_of(program, folder):
    daemon = Daemon(folder, program=(program,))
    write_sounds(folder)
    try:
        return Catalog(daemon, Renderer(folder, program))
    finally:
        daemon.stop()


@pytest.fixture(scope="module")
def catalog(tmp_path_factory):
    return catalog_of(IIRD, tmp_path_factory.mktemp("catalog"))


@pytest.fixture
def hold(figure, tmp_path):
    """`excess` says by how many dB a piece breaks a rule."""
    def check(rule, piece, excess):
        write_sounds(tmp_path)
        if figure(f"random scores, dB over what is allowed: {rule}", excess(piece)) > 0:
            piece = shrink(piece, lambda less: excess(less) > 0)
            pytest.fail(f"{rule}: {excess(piece):.1f} dB too much in\n{piece}", pytrace=False)
    return check


def dump_in(output):
    pages = [line.split(" ", 3)[3][1:-1] for line in output.splitlines() if line.startswith("/dump ")]
    return "".join(pages).replace("\\x0a", "\n")


@each_seed
def test_it_settles_on_the_sound_of_its_dump(render, catalog, hold, seed):
    def excess(piece):
        soon = excess_after(piece, 3)
        return soon if soon <= 0 else excess_after(piece, 30)  # a very narrow filter rings for longer

    def excess_after(piece, seconds):
        rest = round(piece.end() + seconds, 3)
        samples = noise(int((rest + 1.5) * RATE), 2)
        last = piece.rehearse(render, samples)[-1]
        # Where a sine or a file has got to is no part of a dump. So both renders start those again.
        again = [f"/graph/remove {name} 0" for name, node in Graph.read(last).nodes.items()
                 if catalog.types[node["type"]]["runsFreely"]]
        coda = {rest: again, rest + 0.05: ["/undo"]} if again else {}
        heard = piece.play(render, samples, {rest - 0.01: ["/dump"], **coda})
        # A dump leaves out what a cue or a trigger has laid over the graph, and a preset does not.
        is_laid_over = "auto" in piece.cues or "/trigger" in str(piece) or "/playing" in str(piece)
        config = HEAD + (last if is_laid_over else dump_in(render.result.stdout))
        cold = render(config, samples, "".join(f"{seconds} {line}\n" for seconds, line in Piece(Graph()).lines(coda)))
        assert np.isfinite(heard).all()
        return peak_db((heard - cold)[-RATE // 4:]) - max(peak_db(cold[-RATE // 4:]), -20) + 80
    hold("settling", free.any_piece(random.Random(seed), catalog), excess)


@each_seed
def test_the_size_of_the_blocks_changes_nothing(render, catalog, hold, seed):
    def excess(piece):
        samples = noise(int((piece.end() + 2) * RATE), 2)
        piece.rehearse(render, samples)
        one, other = (piece.play(render, samples, head=f"audio.block = {block}\n") for block in (61, 2048))
        return peak_db(one - other) - max(peak_db(one), -20) + 120
    hold("block size", free.any_piece(random.Random(f"blocks {seed}"), catalog), excess)


@each_seed
def test_nothing_clicks(render, catalog, hold, seed):
    def excess(piece):
        samples = np.tile(tone(piece.end() + 3), (2, 1)).T
        piece.rehearse(render, samples)
        heard = piece.play(render, samples)
        # Against the loudest tone that there is, as sines and boosts add up.
        louder = max(peak_db(heard) - decibels(TONE_AMPLITUDE), 12 * ("sine" in str(piece)), 0)
        return max(click_level(channel, skip=0.35) for channel in heard.T) - louder + 100
    hold("clicks", free.pure_piece(random.Random(seed), catalog), excess)


@each_seed
@pytest.mark.parametrize("kind", [guarded.Bass, guarded.Limited, guarded.Tagged], ids=["bass", "limited", "tagged"])
def test_no_path_is_open_that_no_graph_has(render, hold, kind, seed):
    guard = kind(random.Random(seed))
    hold(kind.__name__.lower(), guard.piece(), lambda piece: guard.excess(piece, render))


@pytest.mark.parametrize("kind, seed", [(kind, seed) for kind, seeds in RARE.items() for seed in seeds])
def test_paths_that_few_scores_open(render, hold, kind, seed):
    test_no_path_is_open_that_no_graph_has(render, hold, kind, seed)


def test_every_type_is_played_and_a_new_one_joins_by_itself(tmp_path):
    program = BUILD / "bin/iird_with_blend"
    catalog, played = catalog_of(program, tmp_path), set()
    assert "blend" in catalog.types
    for seed in range(200):
        piece = free.any_piece(random.Random(seed), catalog)
        for text in piece.rehearse(Renderer(tmp_path, program), noise(5 * RATE, 2)):
            played |= {node["type"] for node in Graph.read(text).nodes.values()}
        if played == set(catalog.types):
            break
    assert played == set(catalog.types)
