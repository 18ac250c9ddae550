import assert from "node:assert/strict";
import { test } from "node:test";
import oscquery from "oscquery";

import { startDaemon } from "./support.js";

test("an independent OSCQuery client reads the tree and a changed value", async (t) => {
  const daemon = await startDaemon(t);
  const service = new oscquery.DiscoveredService("127.0.0.1", daemon.port);
  await service.update();
  const argumentAt = (path) => service.flat().find((method) => method.full_path === path).arguments[0];
  assert.equal(service.hostInfo.oscPort, daemon.port);
  assert.deepEqual(argumentAt("/node/filter/freq"), { type: "f", value: 800, clipmode: "both", range: { min: 0.1, max: 23995.2, vals: undefined } });
  assert.ok(argumentAt("/node/filter/family").range.vals.includes("elliptic"));

  daemon.ctl("set", "filter", "freq=1234.5");
  await service.update();
  assert.equal(argumentAt("/node/filter/freq").value, 1234.5);
});
