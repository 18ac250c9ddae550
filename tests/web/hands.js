// What a user does on the page, and reads off it.
import assert from "node:assert/strict";
import axe from "axe-core";

import { waitFor } from "./support.js";

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const handleOf = (page, name) => page.getByRole("slider", { name: `${name} handle`, exact: true });
export const boxOf = (page, title) => page.locator(".node").filter({ has: page.getByText(title, { exact: true }) });

export async function centreOf(locator) {
  await locator.scrollIntoViewIfNeeded();
  let box;
  await waitFor(async () => (box = await locator.boundingBox()));
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}

async function dragBetween(page, from, to) {
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(to.x, to.y, { steps: 8 });
  await page.mouse.up();
}

export async function dragBy(page, locator, across, down = 0) {
  const { x, y } = await centreOf(locator);
  await dragBetween(page, { x, y }, { x: x + across, y: y + down });
}

/** From a port to a box, or to a channel of out. */
export async function wire(page, from, to) {
  const target = to.includes(":") ? page.getByRole("button", { name: `Wire to ${to}` }) : boxOf(page, to);
  const port = page.getByRole("button", { name: `Wire from ${from}`, exact: true });
  await centreOf(port);
  const end = await centreOf(target);
  await dragBetween(page, await centreOf(port), end);
}

/** Each step has the places of all fingers. */
export async function touch(page, steps) {
  const session = await page.context().newCDPSession(page);
  for (const [index, touchPoints] of [...steps, []].entries()) {
    const type = index === 0 ? "touchStart" : index === steps.length ? "touchEnd" : "touchMove";
    await session.send("Input.dispatchTouchEvent", { type, touchPoints });
  }
}

export async function choose(page, name) {
  await boxOf(page, name).click();
  await page.locator("#chosen").getByText(name, { exact: true }).waitFor();
}

export async function addNode(page, type, { name, place } = {}) {
  await press(page, "Add node");
  if (place) await page.getByLabel(place).check();
  if (name) await page.getByLabel("New node's name").fill(name);
  await press(page, type);
}

/** The plot's scales, from its grid and the labels on that. */
export async function scalesOf(page) {
  const marks = await page.evaluate(() => [...document.querySelectorAll("#magnitude > text")]
    .map((label) => [label.getAttribute("text-anchor"), label.textContent, ...label.previousSibling.getAttribute("points").split(/[, ]/).map(Number)]));
  const lineThrough = (points) => {
    const [[a, from], [b, to]] = [points[0], points.at(-1)];
    return { value: (pixel) => from + ((to - from) * (pixel - a)) / (b - a), pixel: (value) => a + ((b - a) * (value - from)) / (to - from) };
  };
  const across = lineThrough(marks.filter(([anchor]) => anchor === "middle").map(([, text, x]) => [x, Math.log(Number(text.replace("k", "000")))]));
  const up = lineThrough(marks.filter(([anchor]) => anchor === "end").map(([, text, , y]) => [y, Number(text)]));
  const corner = await page.locator("#stage").boundingBox();
  return {
    read: (x, y) => [Math.exp(across.value(x)), up.value(y)],
    placeOf: (hertz, decibels) => ({ x: corner.x + across.pixel(Math.log(hertz)), y: corner.y + up.pixel(decibels) }),
  };
}

/** Hz and dB, as they are drawn. */
export async function drawnCurve(page, selector) {
  const { read } = await scalesOf(page);
  return (await page.locator(`#magnitude ${selector}`).getAttribute("points")).split(" ").map((point) => read(...point.split(",").map(Number)));
}

export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  assert.deepEqual(violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`)), []);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), page.viewportSize().width);
}
