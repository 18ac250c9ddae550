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

export const IIRD = path.join(bin, "iird");
export const example = (name) => fs.readFileSync(path.join(root, "config", name), "utf8");
export const DEMO = example("demo.toml");
export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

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
export async function startDaemon(test, config = DEMO, { files = {}, flags = ["--api", "null"] } = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "iird-"));
  for (const [name, bytes] of Object.entries({ "config.toml": config, ...files })) fs.writeFileSync(path.join(folder, name), bytes);
  const port = await freePort();
  let child;
  const daemon = {
    port,
    folder,
    url: `http://127.0.0.1:${port}/`,
    ctl: (...words) => execFileSync(path.join(bin, "iirctl"), ["--to", `127.0.0.1:${port}`, ...words], { encoding: "utf8" }).trim(),
    get: (key, node = "filter") => daemon.ctl("get", `/node/${node}/${key}`),
    async start() {
      child = spawn(IIRD, ["config.toml", ...flags, "--port", port], { cwd: folder });
      daemon.log = "";
      child.stderr.on("data", (data) => (daemon.log += data));
      await waitFor(() => daemon.log.includes("listening"));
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

/** A script error fails the test, and so does a request that leaves the machine. */
export async function openPage(browser, test, url, { readyText = /^(running|waiting)$/, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1366, height: 850 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(15000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => /^(blob:)?http:\/\/127.0.0.1/.test(request.url()) || faults.push(request.url()));
  page.on("dialog", (dialog) => dialog.accept());
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  await page.getByText(readyText).first().waitFor();
  return page;
}

/** 32-bit floats at 48 kHz. */
export function wavOf(samples, channels = 1) {
  const header = Buffer.alloc(44);
  header.write("RIFF....WAVEfmt ....................data", "latin1");
  for (const [at, value] of [[4, 36 + 4 * samples.length], [16, 16], [24, 48000], [28, 192000 * channels], [40, 4 * samples.length]]) header.writeUInt32LE(value, at);
  for (const [at, value] of [[20, 3], [22, channels], [32, 4 * channels], [34, 32]]) header.writeUInt16LE(value, at);
  return Buffer.concat([header, Buffer.from(Float32Array.from(samples).buffer)]);
}
