// Putting a machine somewhere else: who makes room, who closes up, and which cell it joins.

import { NEAR, SHARED, homesOf, least, present, rowOf, sameSpot, spotOf } from "./plans.js";

/** @import {Plan, Plant, Spot, Target} from "./types.js" */

/**
 * Why `evaluate` could not read the plan with that machine in that bay; null if it could.
 * @param {Plant} plant @param {Plan} plan @param {number} m @param {number} bay
 */
export function refusal({ machines, tasks }, plan, m, bay) {
  const { name, shared, shareable } = machines[m];
  if (!plan.editable) return "Today's cells do not have a bay each, so change the plan instead.";
  const there = present(plan).find((k) => spotOf(plan, k).bay === bay);
  if (there === undefined || plan.cell[there] === plan.cell[m]) return null;
  if (shared && plan.cell[m] === SHARED) return `${name} serves all cells, so it joins none.`;
  if (plan.cell[there] !== SHARED) return null;
  if (!shareable) return `${name} cannot be shared, because of a rule or a purchase.`;
  const rest = present(plan).filter((k) => k !== m && plan.cell[k] !== SHARED);
  return rest.some((k) => tasks.type.includes(machines[k].type)) ? null : "No cell would be left.";
}

/**
 * How many others would stand before `m` in the target's row.
 * @param {Plant} plant @param {Plan} plan @param {number} m @param {Target} target
 */
function indexAt({ machines }, plan, m, target) {
  const share = target.exact ? 1 : 0.5;
  const point = target.start + (target.exact ? NEAR : machines[m].length / 2);
  return rowOf(plan, target).filter(
    (k) => k !== m && spotOf(plan, k).start + share * machines[k].length < point,
  ).length;
}

/**
 * Every machine's place, once `m` stands as near to `target` as a row allows: directly after
 * another machine, at the aisle, or where it has stood before. Those in its way make room. Those
 * that it leaves close up, unless they stand where they do today, or behind a gap.
 * @param {Plant} plant @param {Plan} plan @param {number} m @param {Target} target
 * @param {number} index How many others stand before it.
 */
function spotsAfter(plant, plan, m, target, index) {
  const next = { ...plan, spots: plan.spots.map((spot) => spot && { ...spot }) };
  const [from, { length }] = [spotOf(plan, m), plant.machines[m]];
  /** @param {Plan} own @param {number | undefined} k */
  const end = (own, k) => (k === undefined ? 0 : spotOf(own, k).start + plant.machines[k].length);
  /** @param {Spot} row @param {(Spot | null)[]} spots */
  const startsIn = (row, spots) =>
    spots.flatMap((spot) => (spot?.bay === row.bay && spot.side === row.side ? [spot.start] : []));
  const anchored = new Set(
    [from, target].flatMap((own) =>
      rowOf(plan, own).filter(
        (k, at, row) =>
          spotOf(plan, k).start > end(plan, row[at - 1]) + NEAR ||
          homesOf(plant, k).some((home) => sameSpot(home, plan.spots[k])),
      ),
    ),
  );

  const row = rowOf(plan, target).filter((k) => k !== m);
  const near = end(plan, row[index - 1]);
  const far = index < row.length ? spotOf(plan, row[index]).start - length : Infinity;
  if (!target.exact && far < near - NEAR && startsIn(target, [from]).length) {
    for (const k of row.slice(0, index))
      if (spotOf(plan, k).start > from.start) spotOf(next, k).start -= length;
  }
  const known = startsIn(target, [...homesOf(plant, m), plant.plan.spots[m], from]);
  const fitting = target.exact
    ? [target.start]
    : known.filter((start) => start > near + NEAR && start <= far + NEAR);
  const start = least([end(next, row[index - 1]), ...fitting], (own) =>
    Math.abs(own - target.start),
  );
  next.spots[m] = { bay: target.bay, side: target.side, start };
  if (fitting.includes(start)) anchored.add(m);
  else anchored.delete(m);
  row.splice(index, 0, m);

  for (const own of [row, startsIn(target, [from]).length ? [] : rowOf(next, from)]) {
    own.forEach((k, at) => {
      const [spot, free] = [spotOf(next, k), end(next, own[at - 1])];
      const homes = startsIn(spot, homesOf(plant, k));
      const passed = homes.filter((home) => home >= free - NEAR && home <= spot.start + NEAR);
      const stays = anchored.has(k) ? spot.start : Math.max(free, ...passed);
      spot.start = Number(Math.max(free, stays).toFixed(9));
    });
  }
  return next.spots;
}

/**
 * The plan with machine `m` at `target`, in the cell of that bay; its work is still where it was.
 * In an empty bay it starts a cell, or takes along a cell of its own or the whole shared area.
 *
 * Each move starts again from the plan as it was when `m` was first taken up. So the rows that it
 * only passed through are as they were, and so is everything once it is back.
 * @param {Plant} plant @param {Plan} plan That earlier plan.
 * @param {Plan} now The plan that is shown, at which `target` is aimed.
 * @param {number} m @param {Target} target
 * @returns {Plan} One of those two plans itself, if all places are as there.
 */
export function withMachineAt(plant, plan, now, m, target) {
  const index = indexAt(plant, target.exact ? plan : now, m, target);
  /** @param {Plan} own */
  const isAt = (own) => rowOf(own, target)[index] === m;
  if (target.exact && sameSpot(target, now.spots[m])) return now;
  if (target.exact ? sameSpot(target, plan.spots[m]) : isAt(plan) && !isAt(now)) return plan;
  const there = present(plan).find((k) => spotOf(plan, k).bay === target.bay);
  const mates = present(plan).filter((k) => plan.cell[k] === plan.cell[m]);
  const [cell, labels] = [[...plan.cell], [...plan.labels]];
  if (there === undefined && plant.machines[m].shared && cell[m] === SHARED && mates.length > 1) {
    const spots = plan.spots.map((spot, k) =>
      spot && mates.includes(k) ? { ...spot, bay: target.bay } : spot,
    );
    return { ...plan, spots };
  }
  if (there !== undefined) cell[m] = cell[there];
  else if (mates.length > 1) {
    const inUse = new Set(present(plan).map((k) => labels[cell[k]]));
    let number = 1;
    while (inUse.has(String(number))) number++;
    cell[m] = labels.push(String(number)) - 1;
  }
  const spots = spotsAfter(plant, plan, m, target, index);
  const same = [now, plan].find((own) =>
    present(own).every((k) => sameSpot(spots[k], own.spots[k])),
  );
  return same ?? { ...plan, spots, cell, labels };
}
