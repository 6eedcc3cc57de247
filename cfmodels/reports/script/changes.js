// What it takes to get from today to a plan. Copies of one machine are alike for this.

import { SHARED, cellsOf, homesOf, present, sameSpot, sum } from "./plans.js";

/** @import {Plan, Plant} from "./types.js" */

/**
 * The greatest sum of entries of a square matrix, one from each row and column (Kuhn's method).
 * @param {number[][]} worth
 * @returns {number[]} The row that each column gets.
 */
function bestMatch(worth) {
  const size = worth.length;
  const [rowPrice, price] = [Array(size).fill(0), Array(size + 1).fill(0)];
  const owner = Array(size + 1).fill(-1);
  for (let row = 0; row < size; row++) {
    const [slack, before] = [Array(size).fill(Infinity), Array(size).fill(size)];
    const reached = new Set();
    let column = size;
    owner[size] = row;
    while (owner[column] >= 0) {
      reached.add(column);
      const [from, open] = [owner[column], [...slack.keys()].filter((c) => !reached.has(c))];
      for (const c of open) {
        const gap = rowPrice[from] + price[c] - worth[from][c];
        if (gap < slack[c]) [slack[c], before[c]] = [gap, column];
      }
      column = open.reduce((best, c) => (slack[c] < slack[best] ? c : best));
      const step = slack[column];
      for (const c of reached)
        [rowPrice[owner[c]], price[c]] = [rowPrice[owner[c]] - step, price[c] + step];
      for (const c of open) slack[c] -= step;
    }
    for (; column !== size; column = before[column]) owner[column] = owner[before[column]];
  }
  return owner.slice(0, size);
}

/**
 * The fewest machines that change cell and, of those, the cheapest.
 * @param {Plant} plant @param {Plan} plan @param {Plan} today
 */
function relocated({ machines }, plan, today) {
  const owned = [...machines.keys()].filter((m) => machines[m].origin !== null);
  const [now, then] = [cellsOf(plan), [...new Set(today.cell)].filter((cell) => cell !== SHARED)];
  /** @param {number} cell @param {number} old */
  const kept = (cell, old) => {
    const left = owned.filter((m) => today.cell[m] === old).map((m) => machines[m].origin);
    return owned.filter((m) => {
      const at = plan.cell[m] === cell ? left.indexOf(machines[m].origin) : -1;
      return at >= 0 && left.splice(at, 1);
    });
  };
  const each = 1 + sum(owned.map((m) => machines[m].cost));
  const square = [...Array(Math.max(now.length, then.length)).keys()];
  const keeps = square.map((row) => square.map((column) => kept(now[row], then[column])));
  const worth = keeps.map((row) => row.map((own) => sum(own.map((m) => each + machines[m].cost))));
  const staying = bestMatch(worth).flatMap((row, column) => keeps[row][column]);
  return owned.filter((m) => plan.cell[m] !== SHARED && !staying.includes(m));
}

/**
 * The machines that change place, how many change place or else cell, and the money spent.
 * @param {Plant} plant @param {Plan} plan
 */
export function changesFromToday(plant, plan) {
  const { machines, today, unplaced } = plant;
  const bought = present(plan).filter((m) => machines[m].origin === null);
  const moved = (today && !unplaced ? present(plan) : []).filter(
    (m) => !bought.includes(m) && !homesOf(plant, m).some((home) => sameSpot(home, plan.spots[m])),
  );
  const changed = today && unplaced ? relocated(plant, plan, today) : moved;
  const spent = sum([...bought, ...changed].map((m) => machines[m].cost));
  return { moved, count: today && changed.length, spent: plant.priced ? spent : null };
}
