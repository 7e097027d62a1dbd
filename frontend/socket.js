const SILENT_AFTER_MS = 4000; // the server pings every 1.5 s
const OPEN_WITHIN_MS = 10000;
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5000;

/**
 * @typedef {object} Listener
 * @property {(message: any) => void} onMessage Pings included.
 * @property {() => void} [onOpen]
 * @property {() => void} [onLost]
 */

/** A socket to the server that notices silence and reconnects until it is closed. */
export class Socket {
  /** @type {WebSocket | undefined} */
  #socket;
  #timer = 0;
  #retryMs = FIRST_RETRY_MS;
  #url;
  #listener;

  /**
   * @param {string} path
   * @param {Listener} listener
   */
  constructor(path, listener) {
    this.#url = location.origin.replace("http", "ws") + path;
    this.#listener = listener;
    this.#connect();
  }

  close() {
    clearTimeout(this.#timer);
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
  }

  #connect() {
    const socket = (this.#socket = new WebSocket(this.#url));
    this.#giveUpAfter(OPEN_WITHIN_MS);
    socket.onopen = () => this.#listener.onOpen?.();
    socket.onclose = () => this.#retry();
    socket.onmessage = (event) => {
      const message = JSON.parse(event.data);
      if (message.type === "ping") socket.send("pong");
      this.#retryMs = FIRST_RETRY_MS;
      this.#giveUpAfter(SILENT_AFTER_MS);
      this.#listener.onMessage(message);
    };
  }

  /** @param {number} delayMs */
  #giveUpAfter(delayMs) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#retry(), delayMs);
  }

  #retry() {
    this.close();
    // The jitter spreads out the pages that all lost the same server.
    this.#timer = setTimeout(() => this.#connect(), this.#retryMs * (0.5 + Math.random()));
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
    this.#listener.onLost?.();
  }
}
