import { required } from "../dom.js";
import { Socket } from "../socket.js";
import { glide, shapeOf } from "./shapes.js";
import { Stage } from "./stage.js";

const FRAME_MS = 80; // a little over the time between two silhouettes, so that motion never halts
const STALE_AFTER_MS = 3000;
const FIRST_FRAME_WITHIN_MS = 4500;

/** A room's silhouette. The node sends it only while this is on a visible page and not stopped. */
export class LiveSilhouette extends HTMLElement {
  /** @type {Socket | undefined} */
  #socket;
  /** @type {Stage | undefined} */
  #stage;
  #isStopped = false;
  #staleTimer = 0;
  #animation = 0;

  connectedCallback() {
    this.#stage ??= new Stage(required(this, "canvas", HTMLCanvasElement));
    this.#stage.setView(JSON.parse(this.dataset.view ?? "null"));
    required(this, "button", HTMLButtonElement).onclick = () => {
      this.#isStopped = !this.#isStopped;
      this.#restart();
    };
    document.addEventListener("visibilitychange", this.#restart);
    this.#restart();
  }

  disconnectedCallback() {
    document.removeEventListener("visibilitychange", this.#restart);
    this.#restart();
  }

  #restart = () => {
    this.#socket?.close();
    clearTimeout(this.#staleTimer);
    cancelAnimationFrame(this.#animation);
    this.#stage?.show([]);
    this.dataset.state = "stopped";
    if (this.#isStopped || document.hidden || !this.isConnected) return;
    this.dataset.state = "connecting";
    this.#expectFrameWithin(FIRST_FRAME_WITHIN_MS);
    this.#socket = new Socket(this.dataset.path ?? "", {
      onMessage: (message) => message.type === "silhouette" && this.#show(message),
    });
  };

  /** @param {{outlines: number[][], view: import("./floor.js").View}} silhouette */
  #show({ outlines, view }) {
    const stage = this.#stage;
    if (!stage) return;
    this.dataset.state = outlines.length ? "live" : "empty";
    this.#expectFrameWithin(STALE_AFTER_MS);
    stage.setView(view);
    const shapeAt = glide(stage.shape, shapeOf(outlines, view.aspect));
    const startMs = performance.now();
    const paint = () => {
      const progress = Math.min(1, (performance.now() - startMs) / FRAME_MS);
      stage.show(shapeAt(progress));
      if (progress < 1) this.#animation = requestAnimationFrame(paint);
    };
    cancelAnimationFrame(this.#animation);
    this.#animation = requestAnimationFrame(paint);
  }

  /** @param {number} delayMs */
  #expectFrameWithin(delayMs) {
    clearTimeout(this.#staleTimer);
    this.#staleTimer = setTimeout(() => (this.dataset.state = "stale"), delayMs);
  }
}
