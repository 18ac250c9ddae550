"""Sound files that pause, seek, loop and end."""
import numpy as np
import pytest
from scipy.io import wavfile

from support import osc
from support.programs import run, wait_for
from support.sound import RATE, click_level, config_of, noise, peak_db, tone

RAMP = np.arange(RATE) / RATE


@pytest.fixture
def play(render, tmp_path):
    def of(samples, score=None, seconds=3, rate=RATE, more="", **settings):
        wavfile.write(tmp_path / "a.wav", rate, np.float32(samples))
        config = config_of({"f": {"type": "file", "file": "a.wav", **settings}}, ["f -> out"], more)
        return render(config, None, score, duration=seconds)[:, 0]
    return of


def test_a_pause_holds_the_place(play, render):
    heard = play(RAMP, "0.3 /node/f/playing 0\n1 /node/f/position/now\n1.3 /node/f/playing 1\n2.5 /node/f/playing/now")
    place, playing = (float(line.split()[1]) for line in render.result.stdout.splitlines())
    assert not heard[16000:62000].any() and place == pytest.approx(320, abs=1) and playing == 0
    assert heard[int(1.5 * RATE)] == pytest.approx(0.52, abs=0.001)


def test_a_position_seeks_every_time_and_a_trigger_plays_from_it(play):
    score = "0.1 /node/f/trigger\n0.5 /node/f/position 0\n1 /node/f/position 0\n2.5 /node/f/playing 1"
    heard = play(RAMP, score, playing=False, position="0.25s")
    assert not heard[:4800].any() and heard[[9600, 36000, 60000, 110000, 132000]] == pytest.approx([0.35, 0.25, 0.25, 0,
                                                                                                    0.25])


@pytest.mark.parametrize("ending", ["wav", "flac", "ogg", "mp3"])
def test_a_seek_is_exact_in_every_format(render, tmp_path, ending):
    wavfile.write(tmp_path / "a.wav", RATE, np.int16(noise(3 * RATE) * 32767))
    run(*(["lame", "--quiet", "a.wav", "b.mp3"] if ending == "mp3" else ["sox", "a.wav", f"b.{ending}"]), cwd=tmp_path)

    def from_position(position, **more):
        return render(config_of({"f": dict(type="file", file=f"b.{ending}", position=position, **more)}, ["f -> out"]),
                      duration=4)
    whole = from_position(0, loop=True)
    assert peak_db(from_position(2000, loop=True)[:2 * RATE] - whole[2 * RATE:]) < -80
    assert not from_position(9000).any() and np.array_equal(from_position(9000, loop=True), whole)


@pytest.mark.parametrize("rate", [48000, 44100])
@pytest.mark.parametrize("off, end", [(0.2, 1), (1.5, 2), (1.96, 2), (2.02, 3)])
def test_a_loop_is_left_at_its_end(play, rate, off, end):
    source = tone(1, 220, rate)
    heard = play(source, f"{off} /node/f/loop 0", 4, rate, loop=True)
    assert peak_db(heard[:end * RATE] - tone(end)) < (-140 if rate == RATE else -60) and not heard[end * RATE:].any()
    assert click_level(heard[:end * RATE - 2000]) < -110


def test_a_loop_is_entered_without_a_restart(play):
    assert play(RAMP, "0.95 /node/f/loop 1") == pytest.approx(np.tile(RAMP, 3))


@pytest.mark.parametrize("rate", [48000, 44100])
def test_a_crossfade_joins_ends_that_do_not_match_and_the_last_pass_is_whole(play, figure, rate):
    source = tone(1.0012, 220, rate)
    assert click_level(play(source, rate=rate, loop=True)) > -40
    heard = play(source, "2.2 /node/f/loop 0", rate=rate, loop=True, crossfade=200)
    end = round((3 * len(source) / rate - 0.4) * RATE)
    assert figure("click, dB: a loop's crossfade", click_level(heard[:end - 2000])) < -110
    assert peak_db(heard[end - 1000:end - 300]) == pytest.approx(-12, abs=0.01) and not heard[end + 1:].any()


def test_a_crossfade_keeps_the_power_and_may_be_longer_than_the_file(play):
    heard = play(noise(RATE), loop=True, crossfade=5000)
    assert np.std(heard.reshape(-1, 4800), axis=1) == pytest.approx(0.25 / 3**0.5, rel=0.05)


@pytest.mark.parametrize("score", ["0.5003 /node/f/playing 0\n0.9 /node/f/playing 1", "0.5003 /node/f/position 1234.5",
                                   "0.5003 /node/f/set playing 0 position 0\n0.9 /node/f/playing 1",
                                   "0.5003 /node/f/crossfade 50"])
def test_no_click(play, figure, score):
    assert figure("click, dB: files", click_level(play(tone(4), score))) < -110


def test_a_new_crossfade_does_not_start_the_file_again(play):
    assert play(RAMP, "0.4 /node/f/crossfade 50")[:RATE] == pytest.approx(RAMP, abs=1e-6)


@pytest.mark.parametrize("frames", [1, 2, 100])
def test_the_shortest_files_loop(play, frames):
    assert play(RAMP[-frames:], seconds=0.1, loop=True) == pytest.approx(np.resize(RAMP[-frames:], 4800))


def test_an_end_fires_a_cue(play):
    heard = play(RAMP, more='cues.again = { on = "ended f", do = "/node/f/position 500" }')
    assert heard[int(1.25 * RATE)] == pytest.approx(0.75, abs=0.006) and heard[int(1.75 * RATE)] \
        == pytest.approx(0.75, abs=0.012)


def test_an_end_is_told_once(start, tmp_path):
    wavfile.write(tmp_path / "a.wav", RATE, tone(0.1))
    daemon = start(config_of({"f": dict(type="file", file="a.wav", playing=False)}, ["f -> out"]))
    watcher = osc.Tcp(daemon.port)
    watcher.ask("/subscribe", "changes")
    for _ in range(2):
        daemon.osc.do("/node/f/playing", 1)
        assert watcher.until("/ended")[-1] == ("/ended", "f")
        wait_for(lambda: daemon.osc.get("/node/f/position/now") == pytest.approx(100))
    daemon.osc.do("/node/f/level", -1)
    assert watcher.until("/node/f/level") == [("/node/f/level", -1)]


def test_the_media_folder_is_listed_and_nothing_outside_it(start, tmp_path):
    (tmp_path / "media/deep").mkdir(parents=True)
    for name in ["media/b10.wav", "media/b2.WAV", "media/deep/c.wav", "media/.hidden.wav", "media/notes.txt", "outside.wav"]:
        wavfile.write(tmp_path / name, RATE, tone(2))
    for name in ["a.flac", "a.ogg"]:
        run("sox", tmp_path / "outside.wav", tmp_path / "media" / name)
    run("lame", tmp_path / "outside.wav", tmp_path / "media/a.mp3")
    (tmp_path / "media/link.wav").symlink_to(tmp_path / "outside.wav")
    (tmp_path / "media/up").symlink_to(tmp_path)
    daemon = start('folders.media = "media"\nnodes.f = { type = "file", file = "gone.wav" }')
    names = [name for _, name in daemon.osc.ask("/media/list")[:-1]]
    assert names == ["a.flac", "a.mp3", "a.ogg", "b2.WAV", "b10.wav", "deep/c.wav"]
    assert [daemon.osc.ask("/media/length", name)[0][2] for name in names] == pytest.approx([2000] * 6, abs=100)
    assert "outside the media folder" in daemon.osc.refusal("/media/length", "link.wav")
    (_, node, cause), _ = daemon.osc.ask("/media/missing")
    assert node == "f" and "not found" in cause
    (tmp_path / "media/b10.wav").rename(tmp_path / "media/gone.wav")
    wait_for(lambda: len(daemon.osc.ask("/media/missing")) == 1)
