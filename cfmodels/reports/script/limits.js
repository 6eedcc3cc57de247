// The limits and rules that a plan breaks. Those on workers wait for `cfmodels evaluate`.

import {
  NEAR,
  amount,
  bayName,
  cellName,
  cellsOf,
  inFamily,
  measured,
  present,
  spotOf,
  sum,
} from "./plans.js";

/** @import {Breach, Plant, Score} from "./types.js" */

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Plant} plant @param {Score} score @returns {Breach[]} */
export function breaches(plant, { plan, stations, reach, moved }) {
  const { limits, machines, units } = plant;
  /** @type {Breach[]} */
  const found = [];
  /** @param {string} limit @param {string} text @param {number[]} machines */
  const add = (limit, text, machines = []) => found.push({ limit, text, machines });
  const [cells, standing, counts] = [cellsOf(plan), present(plan), inFamily(plant, plan)];

  if (limits.cells && (cells.length < limits.cells[0] || cells.length > limits.cells[1])) {
    const asked = [...new Set(limits.cells)].join(" to ");
    add("--cells", `the floor has ${counted(cells.length, "cell")}, and should have ${asked}`);
  }
  for (const cell of cells) {
    const own = standing.filter((m) => plan.cell[m] === cell);
    const parts = plan.family.filter((home, part) => home === cell && counts[part]).length;
    const has = `${cellName(plant, plan, cell)} has ${counted(own.length, "machine")}`;
    if (own.length < limits.minMachines)
      add("--min-machines", `${has}, and needs at least ${limits.minMachines}`, own);
    if (own.length > (limits.maxMachines ?? Infinity))
      add("--max-machines", `${has}, and the limit is ${limits.maxMachines}`, own);
    if (parts < limits.minParts) {
      const family = `${cellName(plant, plan, cell)} has ${counted(parts, "part")}`;
      add("--min-parts", `${family}, and needs at least ${limits.minParts}`, own);
    }
  }
  for (const { text, together, machines: named } of limits.rules) {
    const own = named.filter((m) => plan.spots[m]);
    const homes = [...new Set(own.map((m) => cellName(plant, plan, plan.cell[m])))];
    const names = own.map((m) => machines[m].name).join(" and ");
    if (together && homes.length > 1)
      add(text, `${text}: these machines are in ${homes.join(" and ")}`, own);
    if (!together && homes.length < own.length)
      add(text, `${text}: ${names} are both in ${homes[0]}`, own);
  }
  for (const { type, cell, need, capacity, machines: own } of stations) {
    if (need <= capacity) continue;
    const [work, room] = [need, capacity].map((whole) => amount(whole / plant.needPerHour));
    const has = `${cellName(plant, plan, cell)} has ${work} hours of work for ${plant.types[type]}`;
    add("hours", `${has}, and ${room} to do it in`, own);
  }
  plant.bays.forEach(({ limit }, bay) => {
    if (limit === null || reach[bay] <= limit + NEAR) return;
    const beyond = standing.filter(
      (m) =>
        spotOf(plan, m).bay === bay && spotOf(plan, m).start + machines[m].length > limit + NEAR,
    );
    const reaches = `${bayName(plant, bay)} reaches ${measured(reach[bay], units.length)} from the aisle`;
    add("reaches", `${reaches}, more than its length of ${measured(limit, units.length)}`, beyond);
  });
  for (const m of moved.filter((m) => machines[m].fixed))
    add("fixed", `${machines[m].name} is fixed, and has left its place`, [m]);
  const bought = standing.filter((m) => machines[m].origin === null);
  for (const { flag, verb, unit, most, column, adds } of limits.rows) {
    for (const m of moved.filter((m) => adds[m] === null))
      add(flag, `${machines[m].name} has left its place, and has no ${column}`, [m]);
    const total = sum([...moved, ...bought].map((m) => adds[m] ?? 0));
    const [has, limit] = [total, most].map((own) =>
      unit === "machine" ? counted(own, unit) : measured(own, units[unit]),
    );
    if (total > most * (1 + 1e-12)) add(flag, `it ${verb} ${has}, and the limit is ${limit}`);
  }
  return found;
}
