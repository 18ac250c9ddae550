"""A piece for a box of knobs, with every kind of MIDI message and every mode of an alias."""

CONFIG = """
nodes.a = { type = "peak", freq = 1000, gain = 5 }
nodes.b = { type = "lowpass", order = 4 }
graph.routes = ["a -> b -> out"]
[aliases]
"/midi/1/program/5" = "/node/a/gain 6"
"/midi/1/pressure" = { to = "/node/b/freq", range = [100, 800] }
"/midi/1/pressure/60" = { to = "/node/b/level", range = [0, -10] }
"/midi/1/cc14/1" = { to = "/node/a/freq", range = [1000, 9192], scale = "linear" }
"/midi/1/cc/70" = { to = ["/node/a/level", "/node/out/level"], range = [-12, 12], together = true }
"/midi/1/cc/71" = { to = "/node/a/gain", range = [-12, 12], mode = "pickup" }
"/midi/1/cc/72" = { to = "/node/b/order", range = [1, 12], mode = "relative" }
"/midi/1/cc/73" = { to = "/node/b/order", range = [1, 12], mode = "relative-signed" }
"/midi/1/note/36" = { to = "/node/b/mute", mode = "toggle" }
"""

# What is sent, and a value once that has come. Where nothing is to change, the last message only marks the moment.
STEPS = [
    ("c0 05", "/node/a/gain", 6),
    ("d0 7f", "/node/b/freq", 800),
    ("a0 3c 7f", "/node/b/level", -10),
    ("b0 01 20 b0 21 03", "/node/a/freq", 3049.5),
    ("b0 21 04", "/node/a/freq", 3050),
    ("b0 01 40", "/node/a/freq", 5096),
    ("b0 46 00", "/node/out/level", -12),
    ("b0 46 40", "/node/a/level", 0),
    ("b0 47 00 b0 47 20 d0 00", "/node/b/freq", 100),
    ("d0 00", "/node/a/gain", 6),
    ("b0 47 7f b0 47 40", "/node/a/gain", 0),
    ("b0 48 01 b0 48 02", "/node/b/order", 7),
    ("b0 48 7f b0 48 3f", "/node/b/order", 5),
    ("b0 49 42", "/node/b/order", 3),
    ("90 24 05 80 24 40", "/node/b/mute", 1),
    ("90 24 7f 90 24 00", "/node/b/mute", 0),
]
