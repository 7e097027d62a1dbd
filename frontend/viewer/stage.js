/** Paints a shape over the floor. The live view and the replay share it. */

import { drawFloor, project } from "./floor.js";

/** @typedef {import("./floor.js").View} View */
/** @typedef {import("./shapes.js").Shape} Shape */

const MAX_WIDTH_PX = 1400;

export class Stage {
  /** @type {Shape} */
  shape = [];
  /** @type {View | null} */
  #view = null;
  #backdrop = document.createElement("canvas");
  #canvas;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    new ResizeObserver(() => this.#layOut()).observe(canvas);
  }

  /** @param {View | null} view */
  setView(view) {
    if (JSON.stringify(view) === JSON.stringify(this.#view)) return;
    this.#view = view;
    this.#layOut();
  }

  /** @param {Shape} shape */
  show(shape) {
    this.shape = shape;
    const context = this.#canvas.getContext("2d");
    const { width, height } = this.#backdrop;
    if (!context || !this.#view || !width || !height) return;
    context.resetTransform();
    context.drawImage(this.#backdrop, 0, 0);
    context.scale(width, width);
    if (shape.length) drawFigure(context, shape, width);
  }

  #layOut() {
    const context = this.#backdrop.getContext("2d");
    if (!context || !this.#view) return;
    const width = Math.min(MAX_WIDTH_PX, Math.round(this.#canvas.clientWidth * devicePixelRatio));
    this.#canvas.style.aspectRatio = String(this.#view.aspect);
    for (const canvas of [this.#canvas, this.#backdrop]) {
      canvas.width = width;
      canvas.height = Math.round(width / this.#view.aspect);
    }
    context.scale(width, width);
    drawRoom(context, this.#view);
    this.show(this.shape);
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 */
function drawRoom(context, view) {
  const [x, y] = project(view, 0, 3) ?? [0.5, 0.6 / view.aspect];
  const light = context.createRadialGradient(x, y, 0, x, y, 0.8);
  light.addColorStop(0, "#22504d");
  light.addColorStop(0.55, "#153436");
  light.addColorStop(1, "#0d2024");
  context.fillStyle = light;
  context.fillRect(0, 0, 1, 1.01 / view.aspect);
  drawFloor(context, view);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Shape} shape
 * @param {number} widthPx
 */
function drawFigure(context, shape, widthPx) {
  const path = new Path2D();
  for (const outline of shape) {
    path.moveTo(...outline[0]);
    for (const point of outline) path.lineTo(...point);
    path.closePath();
  }
  const heights = shape.flat().map((point) => point[1]);
  const skin = context.createLinearGradient(0, Math.min(...heights), 0, Math.max(...heights));
  skin.addColorStop(0, "#fff6e4");
  skin.addColorStop(0.55, "#ffd9a8");
  skin.addColorStop(1, "#f6ab7c");
  context.save();
  context.fillStyle = skin;
  context.shadowColor = "rgb(255 196 140 / 50%)";
  context.shadowBlur = 0.03 * widthPx;
  context.fill(path, "evenodd");
  context.restore();
}
