"""Pieces in which every graph keeps something from the outputs, each in another way.

Each kind says what a graph lets through, from its text alone. A render must then stay within the most of that.
"""
import itertools

import numpy as np
from scipy import signal

from support.sound import RATE, decibels

from .graphs import Graph, node_of
from .pieces import draw_piece

OUTPUTS = ("out:1", "out:2")


def is_active(node, type_name):
    return node["type"] == type_name and not node.get("bypass")


class Guarded:
    names = "abcde"
    times = [0, 5, 20, 20, 45, 300, 900]
    mixes_times = True

    def __init__(self, dice):
        self.dice = dice

    def piece(self):
        return draw_piece(self.dice, self.next_graph, self.times, 8, mixes_times=self.mixes_times)

    def wire_afresh(self, graph):
        order = self.dice.sample(self.names, len(self.names))
        graph.routes = {}
        for output in self.dice.choice([OUTPUTS, OUTPUTS[:1], (*OUTPUTS, "out:1")]):
            stops = ["in", *(name for name in order if self.dice.random() < 0.5), output]
            graph.routes.update({ends: 0 for ends in zip(stops, stops[1:])})

    def edit(self, graph):
        name, kind = self.dice.choice(self.names), self.dice.random()
        if kind < 0.2 or not graph.routes:
            self.wire_afresh(graph)
        elif kind < 0.3:
            del graph.routes[self.dice.choice(list(graph.routes))]
        elif kind < 0.4:
            graph.routes[self.dice.choice(["in", *self.names]), self.dice.choice([*self.names, *OUTPUTS])] = 0
        elif kind < 0.55:
            start, end = self.dice.choice(list(graph.routes))
            del graph.routes[start, end]
            graph.routes.update({(start, name): 0, (name, end): 0})
        elif kind < 0.7 and name in graph.nodes:
            graph.routes.update({(start, end): 0 for start, _ in graph.inputs(name) for _, end in graph.outputs(name)})
            graph.remove(name)
        elif name in graph.nodes:
            graph.nodes[name] = self.settings(name)

    def next_graph(self, before):
        while True:
            graph = before.copy()
            for _ in range(self.dice.randint(1, 3)):
                self.edit(graph)
            wired = [name for name in self.names if any(name in map(node_of, ends) for ends in graph.routes)]
            graph.nodes = {name: graph.nodes.get(name) or self.settings(name) for name in wired}
            if graph != before and not graph.has_cycle() and self.is_guarded(graph):
                return graph

    def excess(self, piece, render):
        """By how many dB a render is over what its graphs allow."""
        samples = self.samples[:int((piece.end() + 1.1) * 10) * RATE // 10]
        graphs = list(itertools.takewhile(self.is_guarded, map(Graph.read, piece.rehearse(render, samples))))
        if not graphs:
            return -np.inf
        # A mix of two presets may have no guard, and so may a step that follows one that was refused.
        piece.steps = dict(list(piece.steps.items())[:len(graphs) - 1])
        piece.cues["auto"] = [line for line in piece.cues.get("auto", []) if int(line.split()[1]) / 1000 in piece.steps]
        if not piece.cues["auto"]:
            del piece.cues["auto"]
        heard = piece.play(render, samples)
        return max(self.excess_at(graphs, output, heard[:, index]) for index, output in enumerate(OUTPUTS))


class Bass(Guarded):
    """60 Hz at full scale, which a high-pass or a mute stops on every path."""
    samples = np.sin(2 * np.pi * 60 * np.arange(4 * RATE) / RATE)
    ALLOWED_DB = -60

    def settings(self, name):
        return {"type": self.dice.choice(["highpass", "highpass", "mix", "mix", "peak", "delay", "limiter"]),
                "freq": 2000, "order": 4, "gain": 3, "delay": 1, "lookahead": 1,
                "bypass": self.dice.random() < 0.25, "mute": self.dice.random() < 0.1}

    @staticmethod
    def stops(graph, output):
        return all(any(is_active(graph.nodes[name], "highpass") or graph.nodes[name].get("mute") for name in path)
                   for path in graph.paths_to(output))

    def is_guarded(self, graph):
        return all(self.stops(graph, output) for output in OUTPUTS) and any(map(graph.paths_to, OUTPUTS))

    def excess_at(self, graphs, output, heard):
        bass = signal.sosfilt(signal.butter(4, 120, fs=RATE, output="sos"), heard)[RATE // 4:]
        return decibels(np.abs(bass).max()) - self.ALLOWED_DB


class Limited(Guarded):
    """Far too loud a sound, which a limiter holds at -12 dB on the way to each output."""
    samples = np.full(4 * RATE, 4.0)
    mixes_times = False  # routes that are given different times overlap as they were asked to
    ALLOWED_DB = 0.5

    def settings(self, name):
        return {"type": self.dice.choice(["limiter", "limiter", "mix", "delay"]), "threshold": -12, "delay": 0.1,
                "lookahead": self.dice.choice([0.1, 0.2]), "bypass": self.dice.random() < 0.25}

    def peak(self, graph, end):
        arriving = sum(4 if start == "in" else self.peak(graph, start) for start, to in graph.routes if to == end)
        return min(arriving, 10 ** (-12 / 20)) if end in graph.nodes and is_active(graph.nodes[end], "limiter") else arriving

    def is_guarded(self, graph):
        return (all(0 < self.peak(graph, output) < 0.3 for output in OUTPUTS)
                and all(self.peak(graph, name) > 0 for name in graph.nodes))

    def excess_at(self, graphs, output, heard):
        return decibels(np.abs(heard).max()) + 12 - self.ALLOWED_DB


class Tagged(Guarded):
    """Each node delays by another power of two, so the place of each echo of an impulse tells which path it took."""
    PERIOD = 32
    samples = (np.arange(4 * RATE) % PERIOD == 0).astype(float)
    ALLOWED_DB = -100

    def settings(self, name):
        # Only one has a bypass, as nodes that are bypassed together are each faded by themselves.
        return {"type": "delay", "delay": 2 ** self.names.index(name) * 1000 / RATE,
                "bypass": name == "a" and self.dice.random() < 0.5}

    def is_guarded(self, graph):
        return True

    def excess_at(self, graphs, output, heard):
        allowed = {sum(2 ** self.names.index(name) for name in path if not graph.nodes[name].get("bypass"))
                   for graph in graphs for path in graph.paths_to(output)}
        echoes = np.abs(heard).reshape(-1, self.PERIOD).max(axis=0)
        return decibels(np.delete(echoes, list(allowed)).max(initial=0)) - self.ALLOWED_DB
