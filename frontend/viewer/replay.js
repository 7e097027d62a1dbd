import { required } from "../dom.js";
import { glide, shapeOf } from "./shapes.js";
import { Stage } from "./stage.js";

/**
 * @typedef {object} Clip
 * @property {import("./floor.js").View} view
 * @property {{t_s: number, outlines: number[][]}[]} frames
 */

const LEAD_IN_S = 3; // playing starts this long before the event
const seconds = new Intl.NumberFormat(document.documentElement.lang, {
  style: "unit",
  unit: "second",
  unitDisplay: "narrow",
  signDisplay: "exceptZero",
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
});

/** An incident's clip, with a slider to scrub through it. */
export class ClipReplay extends HTMLElement {
  #animation = 0;

  async connectedCallback() {
    if (this.dataset.state !== "loading") return;
    try {
      const response = await fetch(this.dataset.url ?? "");
      /** @type {Clip} */
      const clip = await response.json();
      if (clip.frames.length) this.#offer(clip);
      else this.dataset.state = "empty";
    } catch {
      this.dataset.state = "failed";
    }
  }

  disconnectedCallback() {
    cancelAnimationFrame(this.#animation);
  }

  /** @param {Clip} clip */
  #offer({ view, frames }) {
    const stage = new Stage(required(this, "canvas", HTMLCanvasElement));
    const slider = required(this, "input", HTMLInputElement);
    const label = required(this, "[data-time]", HTMLElement);
    const shapes = frames.map((frame) => shapeOf(frame.outlines, view.aspect));
    /** @type {ReturnType<typeof glide>[]} */
    const glides = [];
    const [firstS, lastS] = [frames[0].t_s, frames[frames.length - 1].t_s];
    slider.min = firstS.toFixed(1);
    slider.max = lastS.toFixed(1);
    stage.setView(view);

    /** @param {number} timeS */
    const seek = (timeS) => {
      const next = frames.findIndex((frame) => frame.t_s > timeS);
      if (next <= 0) stage.show(shapes.at(next) ?? []);
      // A paused picture is a recorded frame, never one made up between two.
      else if (this.dataset.state !== "playing") stage.show(shapes[next - 1]);
      else {
        const progress = (timeS - frames[next - 1].t_s) / (frames[next].t_s - frames[next - 1].t_s);
        stage.show((glides[next] ??= glide(shapes[next - 1], shapes[next]))(progress));
      }
      slider.valueAsNumber = timeS;
      label.textContent = slider.ariaValueText = seconds.format(timeS);
    };
    /** @param {number} timeS */
    const pauseAt = (timeS) => {
      cancelAnimationFrame(this.#animation);
      this.dataset.state = "paused";
      seek(timeS);
    };
    /** @param {number} fromS */
    const playFrom = (fromS) => {
      const startMs = performance.now();
      const step = () => {
        const timeS = fromS + (performance.now() - startMs) / 1000;
        if (timeS >= lastS) return pauseAt(lastS);
        seek(timeS);
        this.#animation = requestAnimationFrame(step);
      };
      this.dataset.state = "playing";
      step();
    };

    slider.oninput = () => pauseAt(slider.valueAsNumber);
    required(this, "button", HTMLButtonElement).onclick = () => {
      if (this.dataset.state === "playing") pauseAt(slider.valueAsNumber);
      else playFrom(slider.valueAsNumber < lastS - 0.1 ? slider.valueAsNumber : firstS);
    };
    const start = matchMedia("(prefers-reduced-motion: reduce)").matches ? pauseAt : playFrom;
    start(Math.max(firstS, -LEAD_IN_S));
  }
}
