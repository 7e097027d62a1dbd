/** The floor as the camera sees it: a grid of half-metre squares that fades with distance. */

/**
 * The protocol's View. Lengths are in image widths.
 * @typedef {object} View
 * @property {number} aspect
 * @property {number} focal
 * @property {[number, number]} centre
 * @property {[number, number, number, number] | null} floor Unit normal, then height in metres.
 */

const SQUARE_M = 0.5;
const REACH_M = 4.5; // of the grid, from its middle
const MIDDLE_AHEAD_M = 3;
const NEAREST_M = 0.2;

/**
 * Where a spot on the floor is in the picture; null when it is behind the camera.
 * @param {View} view
 * @param {number} acrossM
 * @param {number} aheadM
 * @returns {[number, number] | null}
 */
export function project({ floor, focal, centre }, acrossM, aheadM) {
  if (!floor) return null;
  const [x, y, z, heightM] = floor;
  const level = Math.hypot(x, y);
  const ahead = [(-z * x) / level, (-z * y) / level, level];
  const across = [y / level, -x / level, 0];
  const point = [x, y, z].map((up, n) => acrossM * across[n] + aheadM * ahead[n] - heightM * up);
  if (!(point[2] > NEAREST_M)) return null;
  return [centre[0] + (focal * point[0]) / point[2], centre[1] - (focal * point[1]) / point[2]];
}

/**
 * @param {CanvasRenderingContext2D} context Scaled to image widths.
 * @param {View} view
 */
export function drawFloor(context, view) {
  context.lineWidth = 0.0016;
  for (let acrossM = -REACH_M; acrossM < REACH_M; acrossM += SQUARE_M) {
    for (let beyondM = -REACH_M; beyondM < REACH_M; beyondM += SQUARE_M) {
      const light = 1 - Math.hypot(acrossM + SQUARE_M / 2, beyondM + SQUARE_M / 2) / REACH_M;
      const aheadM = MIDDLE_AHEAD_M + beyondM;
      const corner = project(view, acrossM, aheadM);
      const beside = project(view, acrossM + SQUARE_M, aheadM);
      const beyond = project(view, acrossM, aheadM + SQUARE_M);
      if (light <= 0 || !corner || !beside || !beyond) continue;
      context.strokeStyle = `rgb(150 225 210 / ${0.42 * light ** 1.6})`;
      context.beginPath();
      context.moveTo(...beside);
      context.lineTo(...corner);
      context.lineTo(...beyond);
      context.stroke();
    }
  }
}
