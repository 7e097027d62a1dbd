/** Turns a node's coarse polygons into smooth outlines, and fills the time between two frames. */

/** @typedef {[number, number]} Point In image widths, from the top left corner. */
/** @typedef {Point[][]} Shape Closed outlines, filled by the even-odd rule. */

const GRID = 256; // the protocol's OUTLINE_GRID
const SPACING = 0.004;
const MAX_POINTS = 500; // in one outline
const OUTLINE_SMOOTHING_PASSES = 4;
const WAY_SMOOTHING_PASSES = 60;
const FARTHEST_GLIDE = 0.06; // a part that moved farther has appeared, and is not dragged there

/**
 * @param {number[][]} outlines As the protocol sends them.
 * @param {number} aspect
 * @returns {Shape}
 */
export function shapeOf(outlines, aspect) {
  return outlines
    .filter((flat) => flat.length >= 6)
    .map((flat) => {
      /** @type {Point[]} */
      const corners = [];
      for (let n = 0; n + 1 < flat.length; n += 2) {
        corners.push([flat[n] / GRID, flat[n + 1] / GRID / aspect]);
      }
      return smoothed(evenlySpaced(corners), OUTLINE_SMOOTHING_PASSES);
    })
    .filter((outline) => outline.length > 2);
}

/**
 * The shapes on the way from one to the other. Each point of the later one sets out from the
 * nearest point of the earlier one, once the movement of the whole body is allowed for.
 * @param {Shape} from
 * @param {Shape} to
 * @returns {(progress: number) => Shape}
 */
export function glide(from, to) {
  const before = from.flat();
  if (!before.length || !to.length) return () => to;
  const [start, end] = [middleOf(before), middleOf(to.flat())];
  if (distance(start, end) > FARTHEST_GLIDE) return () => to;
  /** @type {(point: Point) => Point} */
  const wayBack = ([x, y]) => {
    const origin = nearest(before, [x + start[0] - end[0], y + start[1] - end[1]]);
    return distance(origin, [x, y]) > FARTHEST_GLIDE ? [0, 0] : [origin[0] - x, origin[1] - y];
  };
  // Neighbours must move alike, or a swinging leg tears.
  const ways = to.map((outline) => smoothed(outline.map(wayBack), WAY_SMOOTHING_PASSES));
  return (progress) =>
    to.map((outline, n) =>
      outline.map(([x, y], m) => between([x + ways[n][m][0], y + ways[n][m][1]], [x, y], progress)),
    );
}

/** @param {Point[]} corners */
function evenlySpaced(corners) {
  const lengths = corners.map((corner, n) => distance(corner, corners[(n + 1) % corners.length]));
  const spacing = Math.max(SPACING, lengths.reduce((sum, length) => sum + length) / MAX_POINTS);
  /** @type {Point[]} */
  const points = [];
  let along = 0;
  corners.forEach((corner, n) => {
    for (; along < lengths[n]; along += spacing) {
      points.push(between(corner, corners[(n + 1) % corners.length], along / lengths[n]));
    }
    along -= lengths[n];
  });
  return points;
}

/**
 * @param {Point[]} points
 * @param {number} passes
 * @returns {Point[]}
 */
function smoothed(points, passes) {
  if (!passes) return points;
  const count = points.length;
  const once = points.map((point, n) =>
    between(point, between(points[(n + count - 1) % count], points[(n + 1) % count], 0.5), 0.5),
  );
  return smoothed(once, passes - 1);
}

/**
 * @param {Point[]} points
 * @param {Point} target
 */
function nearest(points, [x, y]) {
  let best = points[0];
  let least = Infinity;
  for (const point of points) {
    const squared = (point[0] - x) ** 2 + (point[1] - y) ** 2;
    if (squared < least) [best, least] = [point, squared];
  }
  return best;
}

/** @type {(points: Point[]) => Point} */
const middleOf = (points) => [
  points.reduce((sum, point) => sum + point[0], 0) / points.length,
  points.reduce((sum, point) => sum + point[1], 0) / points.length,
];

/** @type {(a: Point, b: Point) => number} */
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @type {(a: Point, b: Point, share: number) => Point} */
const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];
