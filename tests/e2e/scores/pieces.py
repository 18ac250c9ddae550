"""A config with its presets, cues and score: how one is drawn, played, shrunk and shown."""
import copy
import dataclasses
import json
import re
import shutil

from support.sound import RATE

from .graphs import Graph

HEAD = "audio.ceiling = 60\naudio.outputs = 2\n"
GAPS = [0.004, 0.004, 0.011, 0.03, 0.1, 0.4]  # seconds from one step to the next
FIRST_STEP = 0.4


@dataclasses.dataclass
class Piece:
    graph: Graph
    presets: dict = dataclasses.field(default_factory=dict)
    cues: dict = dataclasses.field(default_factory=dict)  # each name with its messages; one called `auto` fires by itself
    steps: dict = dataclasses.field(default_factory=dict)  # each time in seconds with its bundle

    def end(self):
        return max(self.steps, default=FIRST_STEP)

    def config(self):
        return self.graph.text() + "".join(
            f"cues.{name} = {{ {'on = `start`, ' * (name == 'auto')}do = {json.dumps(messages)} }}\n".replace("`", '"')
            for name, messages in self.cues.items())

    def lines(self, more=None):
        steps = sorted([*self.steps.items(), *(more or {}).items()])
        return [(seconds, message) for seconds, messages in steps for message in messages]

    def __str__(self):
        return "".join([self.config(), *(f"--- preset {name}\n{graph.text()}" for name, graph in self.presets.items()),
                        "--- score\n", *(f"{seconds} {message}\n" for seconds, message in self.lines())])

    def play(self, render, samples, more=None, head="", status=0):
        """`more` has further steps."""
        shutil.rmtree(render.folder / "presets", ignore_errors=True)
        (render.folder / "presets").mkdir()
        for name, graph in self.presets.items():
            (render.folder / f"presets/{name}.toml").write_text(graph.text())
        score = "".join(f"{seconds} {message}\n" for seconds, message in self.lines(more))
        return (render if status == 0 else render.attempt)(HEAD + head + self.config(), samples, score, status=status)

    def rehearse(self, render, samples):
        """Drops each step and node that is refused. Returns the graph at the start and after each step, as saved text."""
        while True:
            saves = {round(seconds + 0.002, 3): [f"/preset/save at{index}"]
                     for index, seconds in enumerate([0, *self.steps])}
            error = self.play(render, samples[:int((self.end() + 0.01) * RATE)], saves, status=None)
            if render.result.returncode == 0:
                return [(render.folder / f"presets/at{index}.toml").read_text() for index in range(len(saves))]
            assert render.result.returncode == 1, f"the render ended with {render.result.returncode}: {error}"
            if line := re.search(r"score.txt:(\d+): ", error.splitlines()[-1]):
                del self.steps[self.lines(saves)[int(line[1]) - 1][0]]
            elif node := re.search(r"config.toml:\d+: node '(\w+)'", error.splitlines()[-1]):
                self.graph.remove(node[1])
            else:
                assert self.cues.pop("auto", None), error


def draw_piece(dice, next_graph, times, steps, other_bundle=None, mixes_times=True):
    """Walks from graph to graph, and takes each step in one of the ways that a user could."""
    piece = Piece(next_graph(Graph()))
    graph, past, future, seconds = piece.graph, [], [], FIRST_STEP
    for number in range(steps):
        time, name = dice.choice(times), f"p{number}"
        way = dice.choice(["hand"] * 5 + ["preset"] * 4 + ["cue", "after", "auto", "back", "mix", "undo", "undo", "redo",
                                                           "reload"] + ["other"] * 2 * bool(other_bundle))
        wanted = piece.graph if way == "reload" else dice.choice(past) if way == "back" and past else next_graph(graph)
        apart = mixes_times and dice.random() < 0.3
        bundle = graph.messages_to(wanted, lambda: dice.choice(times) if apart else time)
        if way in ("preset", "mix"):
            piece.presets[name] = wanted
            bundle = [f"/preset/load {name} {time}" if way == "preset" else
                      f"/preset/mix {dice.choice(list(piece.presets))} {name} {dice.choice([0.3, 0.7, 1])} {time}"]
        elif way == "cue" and bundle:
            piece.cues[name], bundle = bundle, [f"/cue/{name}"]
        elif way == "after" and len(bundle) == 1:
            bundle = [f"/after 1 {bundle[0]}"]
        elif way == "auto" and len(bundle) == 1:
            piece.cues.setdefault("auto", []).append(f"/after {round(1000 * seconds)} {bundle.pop()}")
        elif way == "reload":
            bundle = ["/reload"]
        elif way == "other":
            bundle, wanted = other_bundle(graph, time), graph
        if (way == "undo" and past) or (way == "redo" and future):
            (future if way == "undo" else past).append(graph)
            graph, bundle = (past if way == "undo" else future).pop(), [f"/{way}"]
        elif wanted != graph:
            past, future, graph = [*past, graph], [], wanted
        piece.steps[seconds] = bundle
        seconds = round(seconds + dice.choice(GAPS), 3)
    return piece


def simplifications(piece):
    """Each is a function that takes one thing out of a piece. The largest come first."""
    def graphs(own):
        return [own.graph, *own.presets.values()]

    def each_graph(change):
        return lambda own: [change(graph) for graph in graphs(own)]

    def each_bundle(message):
        return lambda own: [bundle.remove(message) for bundle in [*own.steps.values(), *own.cues.values()]
                            if message in bundle and len(bundle) > 1]
    for part in ("steps", "cues", "presets"):
        for key in reversed(getattr(piece, part)):
            yield lambda own, part=part, key=key: getattr(own, part).pop(key, None)
    for bundle in [*piece.steps.values(), *piece.cues.values()]:
        yield from map(each_bundle, bundle)
    for name in {name: 0 for graph in graphs(piece) for name in graph.nodes}:
        yield each_graph(lambda graph, name=name: name in graph.nodes and graph.remove(name))
    for ends in {ends: 0 for graph in graphs(piece) for ends in [*graph.routes, *graph.modulations]}:
        yield each_graph(lambda graph, ends=ends: (graph.routes.pop(ends, 0), graph.modulations.pop(ends, 0)))


def shrink(piece, fails):
    """Leaves out all that the failure does not need."""
    for _ in range(2):
        for simplify in list(simplifications(piece)):
            less = copy.deepcopy(piece)
            simplify(less)
            if less != piece and fails(less):
                piece = less
    return piece
