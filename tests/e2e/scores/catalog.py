"""What the generator knows of node types. It asks the program, so a new type joins by being registered."""
import json
import math
import urllib.request

import numpy as np
from scipy.io import wavfile

from support.sound import RATE, click_level, config_of, peak_db, tone

from .graphs import words_of

# Values for the keys that have no default.
NEEDED = {"file": ["mono.wav", "stereo.wav"], "sos": [[[0.2, 0.2, 0, 1, -0.6, 0]], [[1, -1.8, 0.85, 1, -1.7, 0.8]]]}
# A piece must come to rest within seconds. These ranges see to that, and a key that has none goes by its unit.
RANGES = {"order": (1, 6), "poles": (1, 2), "q": (0.5, 4), "target_q": (0.5, 2), "slope": (3, 12),
          "octaves": (0.4, 2), "ripple": (0.1, 2), "attenuation": (30, 70),
          "period": (300, 3000), "glide": (20, 200), "channels": (0, 2), "level": (-12, 3),
          "threshold": (-24, 0), "floor": (-80, -40), "lookahead": (1, 5), "Hz": (150, 3000), "ms": (1, 30), "dB": (-9, 9)}
COMMON_KEYS = ["level", "mute", "bypass", "bypass", "invert", "glide", "channels"]


def write_sounds(folder):
    """They begin and end softly, so a click is never the file's own."""
    sound = tone(0.6, 330) * np.hanning(int(0.6 * RATE)).astype(np.float32) ** 2
    wavfile.write(folder / "mono.wav", RATE, sound)
    wavfile.write(folder / "stereo.wav", RATE, np.c_[sound, -sound])


class Catalog:
    """The types, each with its keys and with what a few renders show of it."""

    def __init__(self, daemon, render):
        def fetch(name):
            return json.load(urllib.request.urlopen(f"http://127.0.0.1:{daemon.port}/page/{name}.json"))
        self.parameters = {row["name"]: row for row in fetch("parameters")}
        self.types = {row["name"]: row for row in fetch("types")}
        for name, row in self.types.items():
            row["needs"] = {key: values[0] for key, values in NEEDED.items() if key == name}
            self.try_out(render, name, row)

    def try_out(self, render, name, row):
        def heard(start):
            modulating = ["/graph/connect in out", "/graph/modulate x out.level 6"]
            wiring = ["/graph/connect in x"] * row["takesSound"]
            wiring += modulating if row["isModulator"] else ["/graph/connect x out"]
            lines = [f"/graph/add x {name} {words_of(row['needs'])}", *wiring, "/node/x/uses"]
            return render(config_of({}, []), tone(1), "".join(f"{start} {line}\n" for line in lines))
        early, late = heard(0), heard(0.0213)
        row["keys"] = [key for key in render.result.stdout.split("\n")[0].split()[1:] if key not in ("type", *COMMON_KEYS)]
        row["runsFreely"] = peak_db((early - late)[RATE // 4:]) > -80 or (row["canBeTriggered"] and not row["takesSound"])
        row["isPure"] = peak_db(early[RATE // 4:]) > -60 and click_level(early) < -125

    def draw_value(self, dice, key, ranges):
        row = self.parameters[key]
        if key in NEEDED:
            return dice.choice(NEEDED[key])
        if row["kind"] in ("switch", "word"):
            return dice.choice(row["words"] or [True, False])
        low, high = ranges.get(key) or ranges.get(row["unit"]) or row["usual"]
        low, high = max(low, row["range"][0]), min(high, row["range"][1])
        if row["kind"] == "integer":
            return dice.randint(int(low), int(high))
        share = dice.random()
        return round(low * math.pow(high / low, share) if row["logarithmic"] else low + share * (high - low), 2)

    def keys_to_draw(self, type_name):
        """Without the edges of a specification, which few random values would meet."""
        return [key for key in self.types[type_name]["keys"] if self.parameters[key]["kind"] != "edges" and key != "spec"]
