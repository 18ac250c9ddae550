"""A graph as plain data, and the messages that turn one into another."""
import copy
import dataclasses
import json
import tomllib

PORTS = ("in", "out")


def node_of(end):
    return end.split(":")[0].split(".")[0]


def words_of(settings):
    def spell(value):
        return " ".join(map(spell, value)) if isinstance(value, list) else str(value).lower()
    return " ".join(f"{key} {spell(value)}" for key, value in settings.items())


@dataclasses.dataclass
class Graph:
    nodes: dict = dataclasses.field(default_factory=dict)  # each name with its settings
    routes: dict = dataclasses.field(default_factory=dict)  # (from, to) with its level
    modulations: dict = dataclasses.field(default_factory=dict)  # (from, "node.key") with its depth

    @staticmethod
    def read(text):
        """From what `/preset/save` has written."""
        saved = tomllib.loads(text)
        graph = Graph({name: node for name, node in saved.get("nodes", {}).items() if name not in PORTS})
        for route in saved["graph"]["routes"]:
            plain = isinstance(route, str)
            graph.routes[tuple(route.split(" -> ")) if plain else (route["from"], route["to"])] = (
                0 if plain else route.get("level", 0))
        return graph

    def copy(self):
        return copy.deepcopy(self)

    def remove(self, name):
        del self.nodes[name]
        self.routes = {ends: level for ends, level in self.routes.items() if name not in map(node_of, ends)}
        self.modulations = {ends: depth for ends, depth in self.modulations.items() if name not in map(node_of, ends)}

    def inputs(self, name):
        return [ends for ends in self.routes if node_of(ends[1]) == name]

    def outputs(self, name):
        return [ends for ends in self.routes if node_of(ends[0]) == name]

    def has_cycle(self):
        arcs = {tuple(map(node_of, ends)) for ends in [*self.routes, *self.modulations]}
        while arcs:
            left = {arc for arc in arcs if any(end == arc[0] for _, end in arcs)}
            if left == arcs:
                return True
            arcs = left
        return False

    def paths_to(self, end):
        """Each way from `in` to a node or an output, as the names of the nodes on it."""
        if node_of(end) == "in":
            return [[]]
        own = [] if node_of(end) == "out" else [end]
        return [path + own for start, to in self.routes if to == end for path in self.paths_to(start)]

    def text(self):
        def table(**keys):
            return "{ " + ", ".join(f"{key.strip('_')} = {json.dumps(value)}" for key, value in keys.items()) + " }"
        routes = [table(from_=start, to=end, level=level) if level else f'"{start} -> {end}"'
                  for (start, end), level in self.routes.items()]
        modulations = [table(from_=start, to=end, depth=depth) for (start, end), depth in self.modulations.items()]
        return "".join([*(f"nodes.{name} = {table(**settings)}\n" for name, settings in self.nodes.items()),
                        f"graph.routes = [{', '.join(routes)}]\n", f"graph.modulations = [{', '.join(modulations)}]\n"])

    def messages_to(self, other, time):
        """`time` is called for each message."""
        left, messages = self.copy(), []
        for name in [name for name in self.nodes if name not in other.nodes]:
            messages.append(f"/graph/remove {name} {time()}")
            left.remove(name)
        messages += [f"/graph/disconnect {' '.join(ends)} {time()}" for ends in left.routes if ends not in other.routes]
        for name, settings in other.nodes.items():
            changed = {key: value for key, value in settings.items() if left.nodes.get(name, {}).get(key) != value}
            if name not in left.nodes:
                messages.append(f"/graph/add {name} {changed.pop('type')} {words_of(changed)} time {time()}")
            elif changed:
                messages.append(f"/node/{name}/set {words_of(changed)} time {time()}")
        for ends, level in other.routes.items():
            own = time()
            messages += [f"/graph/connect {' '.join(ends)} {own}"] * (ends not in left.routes)
            messages += [f"/graph/level {' '.join(ends)} {level} {own}"] * (level != left.routes.get(ends, 0))
        for ends in {**left.modulations, **other.modulations}:
            if other.modulations.get(ends) != left.modulations.get(ends):
                messages.append(f"/graph/modulate {' '.join(ends)} {other.modulations.get(ends, 0)} {time()}")
        return messages
