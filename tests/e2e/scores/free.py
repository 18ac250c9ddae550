"""Pieces with every type of node and every edit."""
from .catalog import COMMON_KEYS, RANGES
from .graphs import node_of
from .pieces import draw_piece

NAMES = "abcdefg"


class FreeGraphs:
    def __init__(self, dice, catalog, types, ranges):
        self.dice, self.catalog, self.types, self.ranges = dice, catalog, types, {**RANGES, **ranges}

    def row(self, graph, name):
        return self.catalog.types[graph.nodes[name]["type"]]

    def names(self, graph, flag, value=True):
        return [name for name in graph.nodes if self.row(graph, name)[flag] == value]

    def settings(self):
        # Filters are most of the types, but the others must meet one another too.
        kind = self.dice.choice(["isFilter", "isFilter", "isModulator", "takesSound", None])
        type_name = self.dice.choice([name for name in self.types if kind is None or (
            self.catalog.types[name][kind] and (kind == "isFilter") == self.catalog.types[name]["isFilter"])])
        keys = [key for key in self.catalog.keys_to_draw(type_name)
                if self.catalog.parameters[key]["kind"] != "word" or self.dice.random() < 0.5]
        # Many designs do not exist by every method, so a new node keeps the usual one.
        keys = [key for key in keys if key != "method"]
        return {"type": type_name, **{key: self.catalog.draw_value(self.dice, key, self.ranges) for key in keys}}

    def start(self, graph):
        return self.dice.choice(["in", "in:1", *self.names(graph, "isModulator", False) * 2])

    def end(self, graph):
        return self.dice.choice(["out", "out:2", *self.names(graph, "takesSound")])

    def add(self, graph):
        name = self.dice.choice(NAMES)
        if name in graph.nodes:
            return self.take_out(graph, name)
        start, end = self.start(graph), self.end(graph)
        graph.nodes[name] = self.settings()
        self.put_in(graph, name, start, end)

    def put_in(self, graph, name, start, end):
        row = self.row(graph, name)
        if row["takesSound"] and not row["isModulator"] and graph.routes and self.dice.random() < 0.7:
            start, end = self.dice.choice(list(graph.routes))
            del graph.routes[start, end]
        if row["takesSound"]:
            graph.routes[start, name] = 0
        if row["isModulator"]:
            self.modulate(graph)
        else:
            graph.routes[name, end] = 0

    def take_out(self, graph, name):
        if self.dice.random() < 0.7:
            graph.routes.update({(start, end): 0 for start, _ in graph.inputs(name) for _, end in graph.outputs(name)})
        graph.remove(name)

    def move(self, graph):
        name = self.dice.choice(list(graph.nodes))
        settings = graph.nodes[name]
        self.take_out(graph, name)
        start, end = self.start(graph), self.end(graph)
        graph.nodes[name] = settings
        self.put_in(graph, name, start, end)

    def route(self, graph):
        if graph.routes and self.dice.random() < 0.3:
            del graph.routes[self.dice.choice(list(graph.routes))]
        else:
            ends = self.dice.choice([*list(graph.routes)[:1], (self.start(graph), self.end(graph))])
            graph.routes[ends] = self.dice.choice([0, 0, -4, -15])

    def modulate(self, graph):
        name = self.dice.choice(list(graph.nodes))
        keys = [key for key in ["level", *self.row(graph, name)["keys"]] if self.catalog.parameters[key]["canBeModulated"]]
        if graph.modulations and self.dice.random() < 0.3:
            del graph.modulations[self.dice.choice(list(graph.modulations))]
        elif modulators := self.names(graph, "isModulator"):
            key = self.dice.choice(keys)
            depth = self.dice.choice([-0.4, 0.2, 0.5]) * (8 if key in ("level", "gain") else 1)
            graph.modulations[self.dice.choice(modulators), f"{name}.{key}"] = depth

    def retype(self, graph):
        name = self.dice.choice(list(graph.nodes))
        graph.nodes[name] = self.settings()

    def retune(self, graph):
        name = self.dice.choice(list(graph.nodes))
        own = self.catalog.keys_to_draw(graph.nodes[name]["type"])
        key = self.dice.choice(self.dice.choice([own or COMMON_KEYS, COMMON_KEYS]))
        graph.nodes[name][key] = self.catalog.draw_value(self.dice, key, self.ranges)

    def is_valid(self, graph):
        sounding, taking = self.names(graph, "isModulator", False), self.names(graph, "takesSound")
        return (all(node_of(start) in ["in", *sounding] and node_of(end) in ["out", *taking] for start, end in graph.routes)
                and all(start not in sounding for start, _ in graph.modulations) and not graph.has_cycle())

    def __call__(self, before):
        while True:
            graph = before.copy()
            for _ in range(self.dice.choice([1, 1, 2, 4]) if before.nodes else 6):
                edits = [self.add, self.move, self.route, self.modulate, self.retype, self.retune, self.retune]
                (self.dice.choice(edits + [self.add] * 6 * (not before.nodes)) if graph.nodes else self.add)(graph)
            if self.is_valid(graph):
                return graph

    def transport(self, graph, time):
        name = self.dice.choice(self.names(graph, "canBeTriggered") or ["none"])
        return [f"/node/{name}/" + self.dice.choice(["trigger", "trigger", f"playing 0 {time}", f"playing 1 {time}",
                                                     f"position 100 {time}"])]


def any_piece(dice, catalog):
    graphs = FreeGraphs(dice, catalog, list(catalog.types), {})
    return draw_piece(dice, graphs, [0, 3, 20, 20, 45, 300, 1500], 12, graphs.transport)


def pure_piece(dice, catalog):
    """Nothing in it makes overtones or asks for a jump: no noise, no follower, no limiter at work, no short time."""
    types = [name for name, row in catalog.types.items() if row["isPure"] and not (row["isModulator"] and row["takesSound"])]
    graphs = FreeGraphs(dice, catalog, types, {"threshold": (40, 60), "freq": (150, 600)})
    return draw_piece(dice, graphs, [20, 20, 45, 300, 1500], 12, graphs.transport)
