/** @typedef {string | number} Value */
/** @typedef {[address: string, ...values: Value[]]} Message */

const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

/** @param {string} text */
function stringBytes(text) {
  const bytes = [...new TextEncoder().encode(text.replaceAll("\0", ""))];
  return [...bytes, ...new Array(4 - (bytes.length % 4)).fill(0)];
}

/** @param {number} number */
const doubleBytes = (number) => [...new Uint8Array(Float64Array.of(number).buffer)].reverse();

/** @param {Message} message */
function messageBytes([address, ...values]) {
  const tags = values.map((value) => (typeof value === "string" ? "s" : "d")).join("");
  const data = values.flatMap((value) => (typeof value === "string" ? stringBytes(value) : doubleBytes(value)));
  return [...stringBytes(address), ...stringBytes(`,${tags}`), ...data];
}

/**
 * A bundle for now.
 * @param {Message[]} messages
 */
export function encode(messages) {
  const elements = messages.map(messageBytes).flatMap((bytes) => [0, 0, bytes.length >> 8, bytes.length & 255, ...bytes]);
  return Uint8Array.from([...stringBytes("#bundle"), 0, 0, 0, 0, 0, 0, 0, 1, ...elements]);
}

/**
 * The daemon's replies are single messages of `i`, `f` and `s`.
 * @param {ArrayBuffer} packet
 * @returns {Message}
 */
export function decode(packet) {
  const bytes = new Uint8Array(packet);
  const view = new DataView(packet);
  let at = 0;
  const takeString = () => {
    const end = bytes.indexOf(0, at);
    const text = DECODER.decode(bytes.subarray(at, end));
    at = (end | 3) + 1;
    return text;
  };
  /** @param {string} tag */
  const takeNumber = (tag) => {
    at += 4;
    return tag === "i" ? view.getInt32(at - 4) : Number(view.getFloat32(at - 4).toPrecision(7));
  };
  const address = takeString();
  return [address, ...[...takeString().slice(1)].map((tag) => (tag === "s" ? takeString() : takeNumber(tag)))];
}

/** @type {(replies: Message[], address: string) => Value[][]} */
export const valuesAt = (replies, address) => replies.filter((reply) => reply[0] === address).map((reply) => reply.slice(1));
