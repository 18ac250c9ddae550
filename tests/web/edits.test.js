// The page's edits and layout on random graphs, against the daemon's own responses.
import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import { test } from "node:test";

import { decode, encode, valuesAt } from "../../clients/web/daemon/osc.js";
import { BOX, pictureOf, rowsOf } from "../../clients/web/graph/picture.js";
import { bridging, connection, insertion, insertionBefore, isBranch } from "../../clients/web/model/edits.js";
import { boxesOf } from "../../clients/web/model/folds.js";
import { Path } from "../../clients/web/model/path.js";
import { Wiring } from "../../clients/web/model/wiring.js";
import { startDaemon } from "./support.js";

const GRAPHS = Number(process.env.IIRD_CASES ?? 60);

async function connect(t, port) {
  const socket = net.connect({ port, host: "127.0.0.1", noDelay: true });
  t.after(() => socket.destroy());
  let held = Buffer.alloc(0);
  return async (...messages) => {
    for (const packet of [encode(messages), encode([["/ping"]])]) socket.write(Buffer.concat([Buffer.from([0, 0, packet.length >> 8, packet.length & 255]), packet]));
    const replies = [];
    while (replies.at(-1)?.[0] !== "/pong") {
      while (held.length < 4 || held.length < 4 + held.readUInt32BE()) held = Buffer.concat([held, ...(await once(socket, "data"))]);
      replies.push(decode(Uint8Array.from(held.subarray(4, 4 + held.readUInt32BE())).buffer));
      held = held.subarray(4 + held.readUInt32BE());
    }
    return replies;
  };
}

test("putting a node in and taking one out change no path, and no boxes overlap", async (t) => {
  const ask = await connect(t, (await startDaemon(t, "audio = { inputs = 2, outputs = 4 }")).port);
  let seed = 1;
  const below = (count) => Math.floor(((seed = (seed * 48271) % 2147483647) / 2147483647) * count);
  const any = (items) => items[below(items.length)];
  const edit = async (...messages) => assert.deepEqual(valuesAt(await ask(...messages), "/error"), [], JSON.stringify(messages));

  async function readWiring() {
    const replies = await ask(["/graph/routes"], ["/graph/widths"]);
    return new Wiring(new Map(valuesAt(replies, "/graph/widths")), valuesAt(replies, "/graph/routes").map(([from, to, level = 0, invert = 0]) => ({ from, to, level, invert })));
  }
  async function readGains() {
    const gains = [];
    for (const pair of [0, 1, 2, 3, 4, 5, 6, 7]) {
      const [, , , level = -Infinity, degrees = 0] = valuesAt(await ask(["/response", `in:${1 + (pair % 2)}`, `out:${1 + (pair >> 1)}`, 1]), "/response")[0] ?? [];
      gains.push(10 ** (level / 20) * Math.cos((degrees * Math.PI) / 180));
    }
    return gains;
  }
  async function assertGains(wanted, ...context) {
    const gains = await readGains();
    assert.ok(gains.every((gain, index) => Math.abs(gain - wanted[index]) < 1e-4), JSON.stringify([wanted, gains, ...context]));
  }

  let closed = 0;
  for (let round = 0; round < GRAPHS; ++round) {
    const names = Array.from({ length: 2 + below(6) }, (_, index) => `${any(["a", "a", "a", "b"])}${index}`);
    await edit(...names.map((name) => ["/graph/add", name, "mix"]));
    const order = ["in", ...names, "out"];
    const span = () => any(["", "", "", ":1", ":2", ":1-2", ":3-4"]);
    for (let tries = 0; tries < 3 * names.length; ++tries) {
      const first = below(order.length - 1);
      const to = order[Math.min(first + 1 + below(3), order.length - 1)];
      await ask(...connection({ from: order[first] + span(), to: to + span(), level: any([0, -6]), invert: any([0, 0, 1]) }));
    }
    let wiring = await readWiring();
    const gains = await readGains();

    const { boxes } = pictureOf(wiring, boxesOf([...wiring.widths.keys()], new Set()), "out");
    const overlaps = (upper, lower) => upper !== lower && upper.x === lower.x && upper.y <= lower.y && lower.y < upper.y + BOX.head + BOX.row * rowsOf(wiring, upper.id);
    assert.ok(boxes.every((upper) => upper.x >= 0 && upper.y >= 0 && !boxes.some((lower) => overlaps(upper, lower))));

    const slot = new Path(wiring, any(["in:1", "in:2", "in"]), (outputs) => outputs.filter((_, index) => index === 0 || below(2))).slotForBand(() => false);
    const node = any(["in", ...names]);
    const route = any(wiring.routes);
    const ways = [insertionBefore(wiring, any(["out", ...names]), "new"), insertion(wiring, { after: node, routes: wiring.from(node) }, "new")];
    if (slot) ways.push(insertion(wiring, slot, "new"));
    if (route) ways.push(insertion(wiring, { after: route.from.split(":")[0], routes: [route] }, "new"));
    for (const messages of ways) {
      await edit(["/graph/add", "new", "mix"], ...messages);
      await assertGains(gains, wiring.routes, messages);
      await edit(["/undo"]);
    }
    for (const name of names.filter((each) => !isBranch(wiring, each, false) && bridging(wiring, each).length > 0)) {
      await edit(["/graph/remove", name], ...bridging(wiring, name));
      await assertGains(gains, wiring.routes, name, bridging(wiring, name));
      await edit(["/undo"]);
      ++closed;
    }
    await edit(...names.map((name) => ["/graph/remove", name]));
    wiring = await readWiring();
    await edit(...wiring.routes.map(({ from, to }) => ["/graph/disconnect", from, to]));
  }
  assert.ok(closed > GRAPHS / 3);
});

test("a band goes before limiters that lie side by side", () => {
  const chains = [["in", "eq", "a", "limiterA", "mix", "out"], ["eq", "limiterB", "mix"]];
  const wiring = new Wiring(new Map(), chains.flatMap((chain) => chain.slice(1).map((to, index) => ({ from: chain[index], to, level: 0, invert: 0 }))));
  assert.equal(new Path(wiring, "in", (outputs) => outputs).slotForBand((name) => name.startsWith("limiter")).after, "eq");
});
