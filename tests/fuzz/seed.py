"""Writes starting inputs and a dictionary for the fuzzers into the folder named on the command line."""
import pathlib
import re
import shutil
import sys

from support import osc
from support.programs import ROOT
from test_import import EVERY_KIND, TWO_WAY

LINES = """/node/lp/freq 300.5 20
/node/bp/set type bandstop pass 100 5000 stop 500 900 ripple 0.5 method step time 5
/node/*/level -3
/node/lp/set type sos sos 1 0 0 1 -0.5 0.1
/node/{lp,bp}/response 50 20 2000
/node/bp/band/2 2000
/node/bp/coefficients exact
/graph/add x delay delay 1 channels 3
/graph/connect lp:1 bp:2-3 1
/graph/level in lp -6 1
/graph/invert lp out 1
/response in:1 out:2 10
/latency in out
/node/lp/set type limiter threshold -9 lookahead 1
/node/lp/reduction
/node/lp/set type lowshelf slope 6 poles 3 gain 4
/graph/add e{1..3} follower
/graph/modulate l bp.freq 1 2
/node/bp/freq/now
/node/*p/level/each -1 -2
/cue/c
/cancel c
/node/f/trigger
/node/lp/freq 90 60000
/graph/level in lp -40 20000
/graph/remove bp 30000
/after 5000 /cue/c
/dump
/graph/widths
/response/now n out 5
/cues
/preset/merge a
/preset/mix a a 0.5
/graph/remove lp 0
/preset/save a
/preset/load a 1
/after 1 /node/lp/bypass 1
/subscribe meters:l* 9000
/subscribe changes
/1/fader1 0.5
/sync 1
/undo
/redo
//freq 2k 1s
/""".splitlines()


def typed(word):
    return (float(word) if "." in word else int(word)) if re.fullmatch(r"-?[\d.]+", word) else word


folder = pathlib.Path(sys.argv[1])
packets = [osc.message(*map(typed, line.split())) for line in LINES]
seeds = {
    "packet": [*packets, osc.bundle(*packets[:12]), osc.bundle(packets[0], osc.bundle(packets[1], at=2e9 + 0.001))],
    "framing": [b"\xc0".join(packets), b"".join(len(each).to_bytes(4, "big") + each for each in packets)],
    "score": [f"0 {line}\n".encode() for line in LINES]
    + ["".join(f"0.00{index % 10} {line}\n" for index, line in enumerate(LINES)).encode()],
    "config": [],
    "import": [text.encode() for text in [
        *EVERY_KIND, TWO_WAY, "Copy: X=0.5*L+-6dB*R\nChannel: X 3\nInclude: a\nDelay: 3 samples",
        "GraphicEQ: 20 1; 400 -2; 9000 3", "* Hz dB\n20;1,5\n30;2\n40;-3\n"]],
    "quantity": [text.encode() for text in ["2k", "2.2 kHz", "C#4", "−6 dB", "-inf", "10min", "3.4m", "1,500", "1k, 2k",
                                            "pass 1 kHz 2 kHz stop 500 3k time 2 s", "1 0 0 1 0 0"]],
}
for target, inputs in seeds.items():
    (folder / target).mkdir(parents=True, exist_ok=True)
    for index, data in enumerate(inputs):
        (folder / target / f"seed-{index}").write_bytes(data)
for path in [*ROOT.glob("config/**/*.toml"), *ROOT.glob("tests/fixtures/*/*.toml")]:
    shutil.copy(path, folder / "config")
sources = [*ROOT.glob("daemon/nodes/**/*pp"), *ROOT.glob("daemon/exchange/*pp")]
words = {word for path in sources for word in re.findall(r'"([a-z0-9_-]+)"', path.read_text())}
words |= {"nan", "1e308", "1e-308", "none", "kHz", "dB", "ms", "min", "held"}
(folder / "words").write_text("".join(f'"{word}"\n' for word in sorted(words)))
