import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { after, test } from "node:test";

import { addNode, centreOf, dragBy, handleOf, press, touch } from "./hands.js";
import { DEMO, launchBrowser, openPage, PHONE, startDaemon, waitFor } from "./support.js";

const browser = await launchBrowser();
after(() => browser.close());

const open = (t, url, options) => openPage(browser, t, url, { readyText: "chebyshev bandpass", ...options });

/** With the demo's filter alone on the plot. */
async function openNode(t, url, options) {
  const page = await open(t, url, options);
  await press(page, "Node");
  return page;
}

const drag = async (page, name, across, down = 0) => dragBy(page, handleOf(page, name), across, down);

async function peakOf(page, selector) {
  const points = (await page.locator(selector).getAttribute("points")).split(" ").map((point) => point.split(",").map(Number));
  return points.reduce((best, point) => (point[1] < best[1] ? point : best))[0];
}

test("a drag reaches OSC, OSC moves the curve, and the page outlives a restart", async (t) => {
  const daemon = await startDaemon(t);
  const page = await openNode(t, daemon.url);
  const shows = (value) => waitFor(async () => (await page.locator("#set-freq").inputValue()) === value);
  await shows("800");
  await drag(page, "freq", 120);
  await waitFor(async () => Number(daemon.get("freq")) > 2000 && (await page.locator("#set-freq").inputValue()) === daemon.get("freq"));

  const before = await peakOf(page, "#magnitude .set .curve");
  daemon.ctl("set", "filter", "freq=200", "bandwidth=50");
  await shows("200");
  await waitFor(async () => (await peakOf(page, "#magnitude .set .curve")) < before - 200);
  const moved = await peakOf(page, "#magnitude .set .curve");
  await waitFor(async () => Math.abs((await peakOf(page, ".spectrum")) - moved) < 30);
  assert.equal(await page.locator("#roots .pole").count(), 8);

  await daemon.stop();
  await page.getByText("reconnecting").waitFor();
  await daemon.start();
  await shows("800");
  await drag(page, "band 2", 60);
  await waitFor(() => Number(daemon.get("bandwidth")) > 700);
});

test("touch and keyboard", async (t) => {
  const daemon = await startDaemon(t);
  const page = await openNode(t, `${daemon.url}?HTML`, PHONE);
  await page.getByRole("slider", { name: "freq handle" }).press("PageUp");
  await waitFor(async () => (await page.locator("#set-freq").inputValue()) === "1600");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);

  const { x, y } = await centreOf(handleOf(page, "freq"));
  await touch(page, [[{ x, y }], [{ x: x - 40, y }], [{ x: x - 80, y }]]);
  await waitFor(() => Number(daemon.get("freq")) < 400);
});

test("a specification is drawn as a mask and dragged, and a refusal is shown", async (t) => {
  const daemon = await startDaemon(t);
  const page = await openNode(t, daemon.url);
  await page.getByLabel("family").selectOption("elliptic");
  await page.getByLabel("spec", { exact: true }).click();
  await waitFor(async () => (await page.locator(".mask").count()) === 3);
  const order = Number(daemon.get("order"));
  await drag(page, "stop 2", -25, 70);
  await waitFor(() => Number(daemon.get("order")) > order && Number(daemon.get("attenuation")) > 70);
  await page.locator("#set-pass").fill("900 100");
  await page.locator("#set-pass").press("Enter");
  await page.getByRole("alert").getByText("a bandpass needs").waitFor();
});

test("nodes, routes and presets, whose names stay text", async (t) => {
  const daemon = await startDaemon(t);
  const page = await open(t, daemon.url);
  const name = "<img src=x onerror=alert(1)>";
  await page.getByLabel("Preset's name").fill(name);
  await page.getByRole("button", { name: "Save" }).click();
  await addNode(page, "peak", { name: "bell" });
  await waitFor(() => daemon.ctl("routes") === "bell -> out\nfilter -> bell\nnoise -> filter");

  for (const name of ["bell → out", "Disconnect", "Remove bell"]) await press(page, name);
  await page.getByText("More", { exact: true }).click();
  await page.getByLabel("From", { exact: true }).fill("noise");
  await page.getByLabel("To", { exact: true }).fill("out:2");
  await page.getByRole("button", { name: "Connect", exact: true }).click();
  await waitFor(() => daemon.ctl("routes") === "noise -> filter\nnoise -> out:2");

  await page.getByRole("button", { name, exact: true }).click();
  await waitFor(() => daemon.ctl("routes") === "filter -> out\nnoise -> filter");
  assert.equal(await page.locator("img").count(), 0);
  daemon.ctl("add", "elsewhere", "sine");
  await page.locator(".node", { hasText: "elsewhere" }).click();
  await waitFor(async () => (await page.locator("#chosen").textContent()) === "elsewhere");
});

test("the page asks for the token", async (t) => {
  const page = await open(t, (await startDaemon(t, `osc.token = "secret"\n${DEMO}`)).url, { readyText: "needs its token" });
  for (const [token, outcome] of [["wrong", "the token is wrong"], ["secret", "chebyshev bandpass"]]) {
    await page.getByLabel("needs its token").fill(token);
    assert.equal(await page.locator(".node").count(), 0);
    await page.getByRole("button", { name: "Unlock" }).click();
    await page.getByText(outcome).waitFor();
  }
});

test("another site's page cannot open a socket", async (t) => {
  const daemon = await startDaemon(t);
  const site = http.createServer((_, response) => response.end("elsewhere")).listen(0, "127.0.0.1");
  await once(site, "listening");
  t.after(() => site.close());
  const connect = (port) => new Promise((resolve) => {
    Object.assign(new WebSocket(`ws://127.0.0.1:${port}/`), { onopen: () => resolve("open"), onerror: () => resolve("refused") });
  });
  assert.equal(await (await open(t, `http://127.0.0.1:${site.address().port}/`, { readyText: "elsewhere" })).evaluate(connect, daemon.port), "refused");
  assert.equal(await (await open(t, daemon.url)).evaluate(connect, daemon.port), "open");
});

test("typed text is read by the daemon, with its units", async (t) => {
  const daemon = await startDaemon(t);
  const page = await open(t, daemon.url);
  const type = async (key, text) => {
    await page.locator(`#set-${key}`).selectText();
    await page.keyboard.type(`${text}\n`);
  };
  for (const [text, value] of [["2k", "2000"], ["2.2 kHz", "2200"], ["A4", "440"]]) {
    await type("freq", text);
    await waitFor(() => daemon.get("freq") === value);
  }
  await page.locator("#set-freq").selectText();
  daemon.ctl("set", "filter", "freq=123");
  await waitFor(async () => (await page.locator("#set-freq").inputValue()) === "123");
  await page.keyboard.type("3k\n");
  await waitFor(() => daemon.get("freq") === "3000");
  await type("level", "1,5");
  await page.getByRole("alert").getByText("comma").waitFor();
  assert.equal(daemon.get("level"), "0");
});

test("a limiter shows its reduction, and a node put into a route keeps that route's level", async (t) => {
  const daemon = await startDaemon(t);
  daemon.ctl("level", "filter", "out", "-6");
  const page = await open(t, `${daemon.url}#filter`);
  await page.getByText("-6 dB").first().waitFor();
  await addNode(page, "limiter", { name: "guard" });
  await page.getByText("guard → out, -6 dB").waitFor();
  daemon.ctl("set", "guard", "threshold=-80");
  await page.getByText(/Reduction: [1-9]\d\.\d dB/).waitFor();
});

test("sections that are too many for one notice are followed too", async (t) => {
  const sections = (gain) => `sos=${[[gain, 0, 0, 1, 0, 0], ...new Array(29).fill([1, 0, 0, 1, 0, 0])]}`;
  const daemon = await startDaemon(t);
  daemon.ctl("set", "filter", "type=sos", sections(0.5));
  const page = await open(t, daemon.url, { readyText: "running" });
  for (const gain of [0.5, 0.25]) {
    daemon.ctl("set", "filter", sections(gain));
    await waitFor(async () => (await page.locator("#set-sos").inputValue()).startsWith(`${gain} 0 0 1`));
  }
});
