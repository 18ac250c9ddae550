"""Every thread of the daemon at work at once. CI also runs this under the thread sanitizer."""
import itertools
import urllib.request

from scipy.io import wavfile

from support import osc
from support.programs import run, wait_for
from support.sound import tone

PIECE = """
[nodes]
bed = { type = "file", file = "bed.wav", loop = true }
rain = { type = "file", file = "rain.flac", loop = true, crossfade = 10 }
bell = { type = "file", file = "bell.mp3" }
late = { type = "file", file = "late.wav", loop = true }
lp = { type = "lowpass", order = 4 }
guard = { type = "limiter", threshold = -12 }
drift = { type = "lfo", period = 70 }
ear.type = "follower"
[graph]
routes = ["bed -> lp -> guard -> out", "rain -> lp", "bell -> lp", "late -> lp", "bed -> ear"]
modulations = [{ from = "drift", to = "lp.freq", depth = 1 }, { from = "ear", to = "rain.level", depth = -6 }]
[cues]
again = { on = "ended bell", do = "/node/bell/trigger" }
swing = { on = "drift above 0.5", do = ["/node/lp/order 2", "/after 30 /node/lp/order 4"] }
beat = { every = 45, do = "/node/out/level -3 500" }
"""
EDITS = [("/preset/save", "a"), ("/node/lp/q", 3, 2000), ("/preset/save", "b"), ("/preset/mix", "a", "b", 0.5),
         ("/node/rain/crossfade", 5), ("/node/bed/position", 10), ("/preset/load", "a", 300), ("/undo",), ("/reload",),
         ("/node/rain/position/now",), ("/node/guard/reduction",), ("/response/now", "bed", "out", 8), ("/media/list",),
         ("/status",), ("/dump",)]


def test_looping_files_cues_modulation_and_a_page(start, tmp_path):
    wavfile.write(tmp_path / "bed.wav", 44100, tone(0.05, rate=44100))
    run("sox", "bed.wav", "-b", 16, "rain.flac", cwd=tmp_path)
    run("lame", "bed.wav", "bell.mp3", cwd=tmp_path)
    daemon = start(PIECE, "--state", tmp_path / "state.toml")
    page, watcher = osc.WebSocket(daemon.port), osc.Tcp(daemon.port)
    page.command("LISTEN", "/node/lp/order")
    for topic in ("changes", "meters:*", "spectrum:out", "status"):
        page.send("/subscribe", topic)
    watcher.ask("/subscribe", "changes")
    seen = set()
    for turn, edit in zip(range(3 * len(EDITS)), itertools.cycle(EDITS)):
        watcher.until("/ended")
        replies = page.ask(*edit)
        assert not [reply for reply in replies if reply[0] == "/error"]
        seen |= {reply[0] for reply in replies}
        with urllib.request.urlopen(f"http://localhost:{daemon.port}/node/lp", timeout=osc.PATIENCE) as tree:
            assert b"freq" in tree.read()
        if turn == len(EDITS):
            run("cp", "bed.wav", "late.wav", cwd=tmp_path)
    assert {"/meter/out", "/spectrum/out", "/node/lp/order"} <= seen and daemon.osc.get("/status/state") == "running"
    wait_for(lambda: daemon.osc.get("/node/late/position/now") > 0)
    daemon.crash()
    assert daemon.osc.get("/node/bed/playing/now") == 1 and daemon.stop() == 0
