import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const bin = path.resolve(root, process.env.IIRD_BUILD ?? "build", "bin");

export const DEMO = fs.readFileSync(path.join(root, "config/demo.toml"), "utf8");

export async function waitFor(condition) {
  const deadline = Date.now() + 15000;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, `${condition} did not come true`);
    await setTimeout(10);
  }
}

async function freePort() {
  const server = net.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** The daemon ends with the test. */
export async function startDaemon(test, config = DEMO) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "iird-"));
  fs.writeFileSync(path.join(folder, "config.toml"), config);
  const port = await freePort();
  let child;
  const daemon = {
    port,
    url: `http://127.0.0.1:${port}/`,
    ctl: (...words) => execFileSync(path.join(bin, "iirctl"), ["--to", `127.0.0.1:${port}`, ...words], { encoding: "utf8" }).trim(),
    get: (key, node = "filter") => daemon.ctl("get", `/node/${node}/${key}`),
    async start() {
      child = spawn(path.join(bin, "iird"), ["config.toml", "--api", "null", "--port", port], { cwd: folder });
      let log = "";
      child.stderr.on("data", (data) => (log += data));
      await waitFor(() => log.includes("listening"));
    },
    async stop() {
      if (child.kill()) await once(child, "exit");
    },
  };
  await daemon.start();
  test.after(async () => {
    await daemon.stop();
    fs.rmSync(folder, { recursive: true });
  });
  return daemon;
}

export function launchBrowser() {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"], { encoding: "utf8" }).trim();
  const args = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  return chromium.launch({ executablePath, args });
}
