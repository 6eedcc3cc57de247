// Points on the floor: of a place, of the traffic in the aisles, and what a drop or a key aims at.

import { NEAR, homesOf, least, present, rowOf, sameSpot, spotOf } from "./plans.js";

/** @import {Bay, Plant, Point, Score, Spot, Target} from "./types.js" */

/** A drop within this share of a machine's length is on an outline. */
const SNAP = 0.25;

/**
 * The point so far along a bay, and so far across its aisle towards side 1.
 * @param {Bay} bay @param {number} along @param {number} across @returns {Point}
 */
export function pointIn({ mouth: [x, y], step: [u, v] }, along, across) {
  return [x + u * along - Math.abs(v) * across, y + v * along - Math.abs(u) * across];
}

/** Two opposite corners of a machine at that spot. @param {Plant} plant @param {number} m @param {Spot} spot */
export function cornersOf({ machines, bays, floor }, m, { bay, side, start }) {
  const [{ length, depth }, sign] = [machines[m], side ? -1 : 1];
  return [
    pointIn(bays[bay], start, (sign * floor.aisle) / 2),
    pointIn(bays[bay], start + length, sign * (floor.aisle / 2 + depth)),
  ];
}

/** @param {Plant} plant @param {number} m @param {Spot} spot @returns {Point} */
export function centreOf(plant, m, spot) {
  const [[x, y], [u, v]] = cornersOf(plant, m, spot);
  return [(x + u) / 2, (y + v) / 2];
}

/** @param {Bay} bay */
const junction = (bay) => pointIn(bay, -bay.setback, 0).map((value) => +value.toFixed(6));

/**
 * The traffic on every stretch of aisle.
 * @param {Plant} plant @param {Score} score
 */
export function lanesOf(plant, { plan, flow }) {
  const { bays, machines } = plant;
  const standing = present(plan);
  const x = plan.spots.map((spot, m) => (spot ? spot.start + machines[m].length / 2 : 0));
  const between = bays.map(() => bays.map(() => 0));
  const change = machines.map(() => 0); // What joins a bay's aisle there, on the way to its mouth.
  for (const a of standing) {
    for (const b of standing) {
      const [volume, here, there] = [
        flow[a][b] + flow[b][a],
        spotOf(plan, a).bay,
        spotOf(plan, b).bay,
      ];
      change[a] += here === there ? Math.sign(x[a] - x[b]) * volume : volume;
      between[here][there] += volume;
    }
  }
  /** @type {Map<string, {ends: number[][], volume: number, main: boolean}>} */
  const lanes = new Map();
  /** @param {number[][]} ends @param {number} volume @param {boolean} main */
  const add = (ends, volume, main) => {
    const key = `${main} ${ends}`;
    lanes.set(key, { ends, main, volume: volume + (lanes.get(key)?.volume ?? 0) });
  };
  const stops = bays.map(junction);
  const marks = [0, 1].map((axis) =>
    [...new Set(stops.map((stop) => stop[axis]))].sort((a, b) => a - b),
  );
  bays.forEach((bay, at) => {
    const own = standing.filter((m) => spotOf(plan, m).bay === at).sort((a, b) => x[b] - x[a]);
    let volume = 0;
    own.forEach((m, index) => {
      const nearer = x[own[index + 1]] ?? -bay.setback;
      add([pointIn(bay, nearer, 0), pointIn(bay, x[m], 0)], (volume += change[m]), false);
    });
    bay.corners.forEach((corner, other) => {
      for (const stop of between[at][other] ? [stops[at], stops[other]] : []) {
        const axis = +(Math.abs(stop[0] - corner[0]) < NEAR);
        const [low, high] = [stop[axis], corner[axis]].sort((a, b) => a - b);
        marks[axis]
          .filter((mark) => mark > low - NEAR && mark < high + NEAR)
          .map((mark) => (axis ? [stop[0], mark] : [mark, stop[1]]))
          .forEach(
            (point, i, points) => i && add([points[i - 1], point], between[at][other], true),
          );
      }
    });
  });
  return [...lanes.values()].filter(({ volume }) => volume > 1e-6);
}

/**
 * For each row, the spot in it that is nearest to a point, and the way from the point to there.
 * @param {Plant} plant @param {Score} score @param {number} m @param {Point} point
 */
function nearestSpots(plant, { reach }, m, [x, y]) {
  const half = plant.machines[m].length / 2;
  return plant.bays.flatMap(({ mouth, step, length, limit }, bay) =>
    [0, 1].slice(0, plant.floor.sides).map((side) => {
      const along = (x - mouth[0]) * step[0] + (y - mouth[1]) * step[1];
      const longest = plant.floor.surveyed
        ? Math.max(limit ?? length, reach[bay]) + half
        : Infinity;
      const spot = { bay, side, start: Math.min(Math.max(along, 0), longest) - half };
      const across = ((side ? -1 : 1) * (plant.floor.aisle + plant.floor.depth)) / 2;
      const [u, v] = pointIn(plant.bays[bay], spot.start + half, across);
      return { spot, way: [u - x, v - y] };
    }),
  );
}

/**
 * Where a machine is meant to go, when its centre is dropped on that point. Near a place where it
 * stands or stood, that is just that place.
 * @param {Plant} plant @param {Score} score @param {number} m @param {Point} point
 * @param {Spot} left Where it stood when it was taken up.
 * @returns {Target}
 */
export function dropTarget(plant, score, m, point, left) {
  const { spot } = least(nearestSpots(plant, score, m, point), ({ way }) => Math.hypot(...way));
  const { plan } = score;
  const free = homesOf(plant, m).filter((home) =>
    rowOf(plan, home).every(
      (k) =>
        plant.machines[k].origin !== plant.machines[m].origin || !sameSpot(home, plan.spots[k]),
    ),
  );
  /** @param {Spot} own */
  const off = (own) =>
    own.bay === spot.bay && own.side === spot.side ? Math.abs(own.start - spot.start) : Infinity;
  const outline = least([left, spotOf(plan, m), ...free], off);
  return off(outline) < SNAP * plant.machines[m].length ? { ...outline, exact: true } : spot;
}

/**
 * The spots that an arrow key aims at, the nearest first: along the row, and then in other rows.
 * @param {Plant} plant @param {Score} score @param {number} m @param {Point} arrow
 * @returns {Spot[]}
 */
export function arrowTargets(plant, score, m, [dx, dy]) {
  const { plan } = score;
  const [spot, half] = [spotOf(plan, m), plant.machines[m].length / 2];
  const { step } = plant.bays[spot.bay];
  const [outward, row] = [dx * step[0] + dy * step[1], rowOf(plan, spot)];
  const next = row[row.indexOf(m) + outward];
  const past =
    next === undefined
      ? outward * Infinity
      : spotOf(plan, next).start + plant.machines[next].length / 2 - half;
  const homes = homesOf(plant, m).filter(
    (home) => home.bay === spot.bay && home.side === spot.side,
  );
  const stops = [...homes.map((home) => home.start), Math.max(0, past + NEAR)]
    .filter((start) => outward * (start - spot.start) > NEAR && outward * (past - start) > 0)
    .sort((a, b) => outward * (a - b));
  const along = [...stops, past + outward * NEAR].filter(Number.isFinite);

  const across = ((spot.side ? -1 : 1) * (plant.floor.aisle + plant.floor.depth)) / 2;
  const from = pointIn(plant.bays[spot.bay], outward < 0 ? NEAR : spot.start + half, across);
  const others = nearestSpots(plant, score, m, from)
    .map(({ spot, way: [u, v] }) => ({
      spot,
      ahead: u * dx + v * dy,
      aside: Math.abs(u * dy - v * dx),
    }))
    .filter((own) => own.ahead > NEAR / 2 && (own.spot.bay !== spot.bay || !outward))
    .filter(
      (own) => !outward || plant.bays[own.spot.bay].step.join() !== step.join() || own.aside < NEAR,
    )
    .sort((a, b) => a.ahead + 3 * a.aside - (b.ahead + 3 * b.aside));
  return [
    ...(outward ? along : []).map((start) => ({ ...spot, start })),
    ...others.map((own) => own.spot),
  ];
}
