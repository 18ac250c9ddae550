// Whole jobs on the page.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { after, test } from "node:test";

import { addNode, assertAccessible, boxOf, centreOf, choose, dragBy, drawnCurve, handleOf, press, scalesOf, touch, wire } from "./hands.js";
import { DEMO, example, IIRD, launchBrowser, openPage, PHONE, startDaemon, waitFor, wavOf } from "./support.js";

const browser = await launchBrowser();
after(() => browser.close());

async function begin(t, config, { files, flags, ...options } = {}) {
  const daemon = await startDaemon(t, config, { files, flags });
  const hasRoute = (route) => daemon.ctl("routes").split("\n").includes(route);
  return { daemon, page: await openPage(browser, t, daemon.url, options), routed: (...routes) => waitFor(() => routes.every(hasRoute)) };
}

async function doubleClickAt(page, hertz, decibels) {
  const { x, y } = (await scalesOf(page)).placeOf(hertz, decibels);
  await page.mouse.dblclick(x, y);
}

/** Of the sum of some channels of an impulse response. */
function levelAt(samples, width, channels, hertz) {
  let [real, imaginary] = [0, 0];
  for (let frame = 0; frame < samples.length / width; ++frame) {
    const sample = channels.reduce((sum, channel) => sum + samples[frame * width + channel], 0);
    real += sample * Math.cos((2 * Math.PI * hertz * frame) / 48000);
    imaginary += sample * Math.sin((2 * Math.PI * hertz * frame) / 48000);
  }
  return 20 * Math.log10(Math.hypot(real, imaginary));
}

test("a crossover is built with the pointer alone, and its download renders as it is drawn", async (t) => {
  const { daemon, page, routed } = await begin(t, "", { flags: ["--api", "null", "--inputs", 2, "--outputs", 4] });
  await page.getByText("No sound reaches the outputs yet").waitFor();
  await assertAccessible(page);
  await addNode(page, "crossover");
  for (const [way, limiter, output] of [["low", "limiter1", "out:1"], ["high", "limiter2", "out:3"]]) {
    await choose(page, way);
    await addNode(page, "limiter");
    await page.getByText(/^Reduction/).waitFor();
    await page.getByRole("slider", { name: "threshold slider" }).click();
    await wire(page, limiter, output);
  }
  await routed("in -> low", "low -> limiter1", "limiter1 -> out:1-2", "in -> high", "high -> limiter2", "limiter2 -> out:3-4");
  await waitFor(() => Number(daemon.get("threshold", "limiter2")) < -3);

  await dragBy(page, handleOf(page, "high and low"), -90);
  await waitFor(() => Number(daemon.get("freq", "low")) < 1200 && daemon.get("freq", "low") === daemon.get("freq", "high"));
  await page.getByRole("button", { name: "sum flat at 0 dB" }).waitFor();
  assert.ok((await drawnCurve(page, ".sum")).every(([, level]) => Math.abs(level) < 0.01));

  await doubleClickAt(page, 120, -7);
  await routed("in -> peak1", "peak1 -> low", "peak1 -> high");
  await handleOf(page, "peak1").hover();
  await page.mouse.wheel(0, -120);
  await waitFor(() => Number(daemon.get("q", "peak1")) > 1.6);
  await press(page, "Output 1");
  await page.getByRole("button", { name: "all", exact: true }).waitFor();
  await doubleClickAt(page, 7000, 4);
  await routed("high -> peak2", "peak2 -> limiter2");
  await press(page, "all");
  await page.getByRole("button", { name: /^sum -[67](\.\d)? to \+[34](\.\d)? dB/ }).waitFor();
  assert.equal(daemon.get("norm", "peak2"), "cookbook");
  await assertAccessible(page);

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download config")]);
  await download.saveAs(path.join(daemon.folder, download.suggestedFilename()));
  fs.writeFileSync(path.join(daemon.folder, "in.wav"), wavOf(Array.from({ length: 2 * 16384 }, (_, index) => (index === 0 ? 0.01 : 0)), 2));
  execFileSync(IIRD, ["render", "iird.toml", "in.wav", "out.wav"], { cwd: daemon.folder });
  const samples = new Float32Array(Uint8Array.from(fs.readFileSync(path.join(daemon.folder, "out.wav")).subarray(-4 * 4 * 16384)).buffer);
  for (const [curve, channels] of [[".c0", [0]], [".c2", [2]], [".sum", [0, 2]]]) {
    const points = (await drawnCurve(page, `.curve${curve}`)).filter(([, level], index) => level > -36 && index % 6 === 0);
    const worst = Math.max(...points.map(([hertz, level]) => Math.abs(levelAt(samples, 4, channels, hertz) + 40 - level)));
    t.diagnostic(`${curve}: ${points.length} points within ${worst.toFixed(3)} dB`);
    assert.ok(points.length > 30 && worst < 0.05);
  }
});

test("no slip of the hand takes a driver's protection away", async (t) => {
  const { daemon, page, routed } = await begin(t, example("examples/two-way.toml"));
  await choose(page, "tweeter");
  await addNode(page, "peak");
  await routed("align -> peak1", "peak1 -> tweeter");
  await page.getByRole("button", { name: "Remove peak1" }).dblclick({ delay: 100 });
  await routed("high -> align", "align -> tweeter");

  await choose(page, "high");
  await page.getByText("freq and order with low").waitFor();
  await page.locator("#set-freq").fill("2.5k");
  await page.keyboard.press("Enter");
  await waitFor(() => daemon.get("freq", "low") === "2500");

  for (const name of ["a.txt", "b.txt"]) {
    await page.locator("#file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from("Channel: R\nFilter: ON PK Fc 100 Hz Gain -3 dB Q 2\n") });
    await page.getByText("will go right after in").waitFor();
    await press(page, "Apply");
  }
  await routed("in:1 -> imported2:1", "imported2:1 -> imported1:1", "imported1 -> rumble:1  -6 dB", "tweeter -> out:2");

  for (const name of ["low", "high"]) {
    await choose(page, name);
    await press(page, `Remove ${name}`);
    await page.getByRole("alert").getByText(`${name} may have protected a driver`).waitFor();
  }
  assert.ok(!daemon.ctl("routes").includes("-> align"));
  assert.doesNotMatch(daemon.log, /refused/);
});

test("a 31-band equaliser is one box and one curve, and a removed band closes the chain", async (t) => {
  const { daemon, page, routed } = await begin(t, example("examples/graphic-eq.toml"));
  await boxOf(page, "band*").waitFor();
  assert.equal(await page.locator(".box").count(), 3);
  await dragBy(page, handleOf(page, "band1000"), 8, -60);
  await waitFor(async () => Math.max(...(await drawnCurve(page, ".curve")).map(([, level]) => level)) > 3);
  assert.equal(daemon.get("freq", "band1000"), "1000");
  await handleOf(page, "band100").evaluate((handle) => [1, 2, 3].forEach(() => handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }))));
  await waitFor(() => daemon.get("gain", "band100") === "-3");
  await handleOf(page, "band1000").press("-");
  await waitFor(() => Number(daemon.get("q", "band1000")) > 5);
  await handleOf(page, "band1000").press("Delete");
  await routed("band800 -> band1250");
  await press(page, "Undo");
  await routed("band800 -> band1000", "band1000 -> band1250");
  await page.keyboard.press("Control+Shift+Z");
  await routed("band800 -> band1250");

  await press(page, "Unfold");
  await page.getByLabel("Find a node").fill("band16000");
  await waitFor(async () => (await page.locator("#chosen").textContent()) === "band16000" && (await boxOf(page, "band16000").boundingBox())?.x < 950);
  await press(page, "Fit");
  assert.ok(await page.locator("#viewport").evaluate((element) => element.scrollWidth <= element.clientWidth));
});

test("on a phone, a double tap adds a band, a pinch widens it, and two taps make a wire", async (t) => {
  const { daemon, page, routed } = await begin(t, "", PHONE);
  await page.getByRole("button", { name: "Play quiet noise" }).tap();
  await page.locator("#begin").waitFor({ state: "hidden" });
  const place = (await scalesOf(page)).placeOf(500, 6);
  await page.touchscreen.tap(place.x, place.y);
  await page.touchscreen.tap(place.x, place.y);
  await routed("noise1 -> peak1", "peak1 -> out");
  assert.ok(Math.abs(daemon.get("gain", "peak1") - 6) < 0.3);
  const { x, y } = await centreOf(handleOf(page, "peak1"));
  await touch(page, [40, 50, 60, 80].map((reach) => [{ x: x - reach, y, id: 0 }, { x: x + reach, y, id: 1 }]));
  await waitFor(() => Number(daemon.get("q", "peak1")) < 0.9);
  await page.getByRole("button", { name: "Wire from in:2" }).tap();
  await page.getByRole("button", { name: "Wire to out:1" }).tap();
  await routed("in:2 -> out:1");
  await assertAccessible(page);
});

test("modulation moves the curves and sliders, and cues say when they come", async (t) => {
  const { daemon, page } = await begin(t, example("examples/gallery.toml"));
  await boxOf(page, "band{1..8}").waitFor();
  await page.locator("#cues li", { hasText: "night" }).getByText(/in .*, at .* 18:00/).waitFor();
  await press(page, "Fire open");
  await waitFor(() => daemon.get("level", "out") === "0");
  await assertAccessible(page);

  daemon.ctl("modulate", "drift1", "band1.freq", "0");
  await addNode(page, "control");
  await wire(page, "control1", "veil");
  await page.getByLabel("depth", { exact: true }).fill("2");
  await page.keyboard.press("Enter");
  await assertAccessible(page);
  await press(page, "Close");
  await choose(page, "veil");
  daemon.ctl("send", "/node/out/level", "0", "0");
  daemon.ctl("set", "band1", "bypass=on");
  const mark = page.locator(".parameter", { has: page.locator("#set-freq") }).locator(".now");
  const places = [];
  for (const [value, cutoff] of [[1, 2800], [-1, 175]]) {
    daemon.ctl("set", "control1", `value=${value}`);
    await waitFor(async () => Math.abs((await drawnCurve(page, ".moving.c0")).find(([, level]) => level < -3.01)?.[0] / cutoff - 1) < 0.04);
    places.push((await mark.boundingBox()).x);
  }
  assert.ok(places[0] > places[1] + 20 && (await page.locator("#set-freq").inputValue()) === "700");
});

test("the matrix and the route's sheet, by keyboard", async (t) => {
  const { daemon, page, routed } = await begin(t, 'audio = { inputs = 16, outputs = 64 }\ngraph.routes = [{ from = "in:1", to = "out:1", level = -6 }]');
  await press(page, "Matrix");
  await page.getByRole("button", { name: "in:1 to out:1: -6 dB" }).focus();
  for (const key of ["ArrowDown", "ArrowRight", "ArrowRight", "Enter"]) await page.keyboard.press(key);
  await page.locator("#link-level").fill("-12dB");
  await page.keyboard.press("Enter");
  await page.locator("#link-invert").press("Space");
  await page.getByRole("button", { name: "in:2 to out:3: -12 dB, inverted" }).waitFor();
  await page.getByLabel("Channels that it ends at").selectOption("out:5-6");
  await routed("in:2 -> out:5-6  -12 dB, inverted");
  await press(page, "Insert a node");
  await assertAccessible(page);
  await press(page, "delay");
  await routed("in:2 -> delay1", "delay1 -> out:5-6  -12 dB, inverted");

  await press(page, "Graph");
  await page.getByRole("button", { name: "Wire from delay1" }).press("Enter");
  await boxOf(page, "out").press("Enter");
  await routed("delay1 -> out");
  await press(page, "delay1 → out");
  await page.getByLabel("Channels that it ends at").selectOption("out:5-6");
  await page.getByRole("alert").getByText("There is already delay1 → out:5-6").waitFor();
  assert.equal(daemon.ctl("routes").split("\n").length, 4);
});

test("a file is chosen, paused and sought, and what is wrong is told in words", async (t) => {
  const odd = "<b>rain & wind.wav";
  const files = { [odd]: wavOf(new Array(48000 * 4).fill(0.1)), "two.wav": wavOf(new Array(96000).fill(0), 2) };
  const config = 'nodes.gone = { type = "file", file = "gone.wav" }\nnodes.mono = { type = "mix", channels = 1 }\ngraph.routes = ["gone -> out"]\ngraph.held = ["mono:2 -> out"]';
  const { daemon, page } = await begin(t, config, { files, flags: ["--api", "alsa", "--device", "no such card"] });
  for (const text of [/waiting for its sound card .alsa: /, /gone is silent.*gone.wav.*not found/, /mono:2 → out is held back/]) await page.getByText(text).waitFor();
  await assertAccessible(page);
  await press(page, "Give it up");
  fs.writeFileSync(path.join(daemon.folder, "gone.wav"), files[odd]);
  await waitFor(async () => (await page.locator("#problems p").count()) === 1);

  await press(page, "Add node");
  await page.getByLabel("Sound file to add").selectOption(odd);
  await press(page, "Add file");
  await press(page, "Pause");
  await page.getByRole("button", { name: "Play", exact: true }).waitFor();
  await page.getByLabel("Position").first().fill("3000");
  await page.getByText("0:03 / 0:04").waitFor();
  await page.getByLabel("Sound file", { exact: true }).selectOption("two.wav");
  await boxOf(page, "file1").getByText("2 ch").waitFor();
  await assertAccessible(page);
});

test("a dropped file is imported or fitted, with the token, as one step", async (t) => {
  const { daemon, page, routed } = await begin(t, `osc.token = "sécret"\n${DEMO}`, { readyText: "needs its token" });
  process.env.IIRD_TOKEN = "sécret";
  t.after(() => delete process.env.IIRD_TOKEN);
  await page.getByLabel("needs its token").fill("sécret");
  await press(page, "Unlock");
  await handleOf(page, "filter").waitFor();
  const drop = async (name, text) => page.dispatchEvent("main", "drop", {
    dataTransfer: await page.evaluateHandle((file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    }, { name, text }),
  });

  await drop("<img src=x>.txt", "Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 2\nConvolution: a.wav\n");
  await page.getByText("<img src=x>.txt:2").waitFor();
  assert.ok(await page.getByRole("button", { name: "Apply" }).isDisabled());
  await drop("speaker.frd", example("examples/speaker.frd"));
  await page.getByText(/bands at a rate of 48000.* from [4-7]\d\.\d+ to/).waitFor();
  await page.getByLabel("bands", { exact: true }).fill("2");
  await page.keyboard.press("Tab");
  await page.getByText("3 nodes will go into the path that is shown, after filter").waitFor();
  await assertAccessible(page);
  await press(page, "Apply");
  await routed("filter -> preamp", "band1 -> band2", "band2 -> out");
  await press(page, "Undo");
  await routed("filter -> out");

  await drop("centre.txt", "Channel: C\nPreamp: -3 dB\n");
  await page.getByLabel("The card's speakers").fill("L,R,RL,RR,C,LFE");
  await page.keyboard.press("Tab");
  await page.getByText("from 6 inputs to 6 outputs").waitFor();
  await drop("sides.txt", "Channel: R\nFilter: ON PK Fc 100 Hz Gain -3 dB Q 2\n");
  await page.getByText("replace the whole graph").waitFor();
  fs.writeFileSync(path.join(daemon.folder, "presets"), "in the way of the copy");
  await press(page, "Apply");
  await page.getByRole("alert").getByText("cannot be made").waitFor();
  await routed("filter -> out");
  fs.rmSync(path.join(daemon.folder, "presets"));
  await drop("sides.txt", "Channel: R\nFilter: ON PK Fc 100 Hz Gain -3 dB Q 2\n");
  await press(page, "Apply");
  await waitFor(() => !daemon.ctl("list").includes("noise") && daemon.ctl("routes").includes("in:1 -> out:1"));
  assert.equal(daemon.ctl("preset", "list"), "before import 1");
  assert.equal(await page.locator("img").count(), 0);
});
