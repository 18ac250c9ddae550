import { decode, encode } from "./osc.js";

/** @import { Message } from "./osc.js" */
/** @typedef {"open" | "locked" | "offline"} LinkState */

const RETRY_MS = 700;
const SILENCE_MS = 5000; // the status comes every second

/** OSC over a WebSocket that comes back by itself. */
export class Connection {
  /** @type {WebSocket | undefined} */
  #socket;
  /** @type {{replies: Message[], resolve: (replies: Message[] | null) => void}[]} */
  #waiting = [];
  #timer = 0;
  /** @type {LinkState} */
  state = "offline";

  /**
   * @param {(state: LinkState, cause?: string) => void} onState
   * @param {(message: Message) => void} onMessage
   */
  constructor(onState, onMessage) {
    this.onState = onState;
    this.onMessage = onMessage;
  }

  /** What an HTTP request needs. A header holds bytes, not characters. @returns {Record<string, string>} */
  get headers() {
    const token = sessionStorage.getItem("token");
    return token ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` } : {};
  }

  /** @param {string | null} token */
  connect(token = sessionStorage.getItem("token")) {
    if (token) sessionStorage.setItem("token", token);
    this.#hangUp();
    const socket = new WebSocket(`${location.protocol.replace("http", "ws")}//${location.host}/`);
    socket.binaryType = "arraybuffer";
    socket.onopen = () => socket.send(encode(token ? [["/auth", token], ["/ping"]] : [["/ping"]]));
    socket.onclose = () => this.#lose();
    socket.onmessage = ({ data }) => {
      if (data instanceof ArrayBuffer) this.#receive(decode(data));
    };
    this.#socket = socket;
    this.#expectSound();
  }

  /**
   * Sends one bundle. Gives all that arrives until it has been answered, or null if the connection is lost.
   * @param {Message[]} messages
   * @returns {Promise<Message[] | null>}
   */
  ask(messages) {
    if (this.state !== "open") return Promise.resolve(null);
    this.#socket?.send(encode(messages));
    this.#socket?.send(encode([["/ping"]]));
    return new Promise((resolve) => this.#waiting.push({ replies: [], resolve }));
  }

  /** @param {Message} message */
  #receive(message) {
    this.#expectSound();
    if (this.state !== "open") {
      this.state = message[0] === "/pong" ? "open" : "locked";
      if (this.state === "locked") this.#hangUp();
      this.onState(this.state, message[1] === "/auth" ? String(message[2]) : undefined);
    } else if (message[0] === "/pong") {
      const question = this.#waiting.shift();
      question?.resolve(question.replies);
    } else {
      this.#waiting[0]?.replies.push(message);
      this.onMessage(message);
    }
  }

  /** A phone that leaves the network gets no close event. */
  #expectSound() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lose(), SILENCE_MS);
  }

  #hangUp() {
    clearTimeout(this.#timer);
    if (this.#socket) Object.assign(this.#socket, { onopen: null, onclose: null, onmessage: null }).close();
    for (const question of this.#waiting.splice(0)) question.resolve(null);
  }

  #lose() {
    this.#hangUp();
    this.state = "offline";
    this.onState(this.state);
    this.#timer = setTimeout(() => this.connect(), RETRY_MS);
  }
}
