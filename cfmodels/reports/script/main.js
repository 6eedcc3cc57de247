// The floor that people can work on: which plan is shown, its history, and the controls.

import { makeDraggable } from "./dragging.js";
import { FloorView } from "./drawing.js";
import { byId, html } from "./elements.js";
import { arrowTargets, dropTarget } from "./geometry.js";
import { breaches } from "./limits.js";
import { placeInWords, showBreaches, showFigures, showSelection } from "./panel.js";
import { refusal, withMachineAt } from "./placing.js";
import { spotOf } from "./plans.js";
import { csvOf } from "./saving.js";
import { scored } from "./scoring.js";
import { withWorkPlaced } from "./work.js";

/** @import {Figures, Plan, Plant, Point, Score, Selection, Spot} from "./types.js" */
/** @typedef {"today" | "plan" | "own"} View */

/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const PAGES = { PageUp: -1, PageDown: 1 };

/** @type {Plant} */
const plant = JSON.parse(byId("live-data").textContent ?? "");
const floorView = new FloorView(plant);
const partChoice = /** @type {HTMLSelectElement} */ (byId("live-part"));
/** @type {Record<View, Score | null>} */
const scores = {
  today: plant.today && !plant.unplaced ? scored(plant, plant.today) : null,
  plan: scored(plant, plant.plan),
  own: null,
};
/** What Undo goes back to. @type {{own: Plan | null, view: View}[]} */
const earlier = [];
/** @type {View} */
let view = "plan";
/** @type {Selection} */
let selection = null;

const shown = () => /** @type {Score} */ (scores[view]);
/** @param {string} text */
const say = (text) => (byId("live-said").textContent = text);

/** @param {Score | null} preview What a drop would give, while a machine is dragged. */
function render(preview = null) {
  const [score, current] = preview ? [preview, "own"] : [shown(), view];
  const broken = breaches(plant, score);
  if (!preview) floorView.fit(score);
  floorView.draw(score, broken, selection);
  /** @type {Record<string, Partial<Figures> | null>} */
  const today = plant.today ? { today: scores.today?.figures ?? plant.unplaced } : {};
  const own = (preview ?? scores.own)?.figures ?? null;
  showFigures(plant, { ...today, plan: scores.plan?.figures ?? null, own });
  showBreaches(broken);
  showSelection(plant, score, selection);
  const part = selection && "part" in selection ? String(selection.part) : "";
  if (partChoice.value !== part) partChoice.value = part;
  byId("live").dataset.view = current;
  for (const [name, score] of Object.entries(scores)) {
    byId(`live-${name}`)?.setAttribute("aria-pressed", String(name === current));
    byId(`live-${name}`)?.toggleAttribute("disabled", !score);
  }
  byId("live-undo").toggleAttribute("disabled", !earlier.length);
  byId("live-reset").toggleAttribute("disabled", !scores.own);
  byId("live-save").toggleAttribute("disabled", !score.plan.editable);
}

/** Makes that the user's own floor, or drops it. @param {Score | null} own */
function commit(own) {
  earlier.push({ own: scores.own?.plan ?? null, view });
  [scores.own, view] = [own, own ? "own" : "plan"];
}

function undo() {
  const last = earlier.pop();
  if (last) [scores.own, view] = [last.own && scored(plant, last.own), last.view];
  say(last ? "Undone." : "");
}

/** The shown plan with `m` there; null if that is refused, or no change. @param {number} m @param {Spot} target */
function tried(m, target) {
  const { plan } = shown();
  const reason = refusal(plant, plan, m, target.bay);
  const next = reason ? plan : withMachineAt(plant, plan, m, target);
  say(
    reason ?? (next === plan ? "" : `${plant.machines[m].name}: ${placeInWords(plant, next, m)}.`),
  );
  return next === plan ? null : next;
}

/** @param {Plan} plan @param {number} m The machine that has moved. */
const completed = (plan, m) => scored(plant, withWorkPlaced(plant, plan, plant.machines[m].type));

/** Moves a machine by a key, and says whether it is one for that. @param {number} m @param {string} key */
function moveByKey(m, key) {
  if (!(key in ARROWS || key in PAGES)) return false;
  const [spot, count] = [spotOf(shown().plan, m), plant.bays.length];
  const targets =
    key in ARROWS
      ? arrowTargets(plant, shown(), m, ARROWS[key])
      : plant.bays
          .slice(1)
          .map((_, n) => ({ ...spot, bay: (spot.bay + count + PAGES[key] * (n + 1)) % count }));
  for (const target of targets) {
    const next = tried(m, target);
    if (!next) continue;
    commit(completed(next, m));
    break;
  }
  return true;
}

function save() {
  const href = URL.createObjectURL(new Blob([csvOf(plant, shown().plan)], { type: "text/csv" }));
  const name = { today: "today-floor.csv", plan: "planned-floor.csv", own: "my-floor.csv" }[view];
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  say(`Saved as ${name}. Score and staff it with cfmodels evaluate, and the options of this run.`);
}

/** Draws again after each such event. @param {HTMLElement | null} element @param {string} kind @param {(event: Event) => unknown} act */
function on(element, kind, act) {
  element?.addEventListener(kind, (event) => {
    act(event);
    render();
  });
}

floorView.buttons.forEach((button, m) => {
  /** @type {Score | null} */
  let preview = null;
  /** @param {number} x @param {number} y */
  const hover = (x, y) => {
    const next = tried(m, dropTarget(plant, shown(), m, floorView.pointAt(x, y)));
    if (JSON.stringify(next?.spots) === JSON.stringify(preview?.plan.spots) && next) return;
    [preview, selection] = [next && completed(next, m), { machine: m }];
    render(preview);
  };
  makeDraggable(button, hover, (dropped) => {
    if (dropped && preview) commit(preview);
    if (!dropped) say("");
    preview = null;
    render();
  });
  const select = () => {
    if (selection && "machine" in selection && selection.machine === m) return;
    selection = { machine: m };
    render();
  };
  for (const kind of ["click", "focus"]) button.addEventListener(kind, select);
  button.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || !moveByKey(m, event.key)) return;
    event.preventDefault();
    selection = { machine: m };
    render();
  });
});
for (const name of /** @type {View[]} */ (["today", "plan", "own"]))
  on(byId(`live-${name}`), "click", () => (view = name));
on(byId("live-undo"), "click", undo);
on(byId("live-reset"), "click", () => (commit(null), say("Back to the plan.")));
on(byId("live-save"), "click", save);
on(byId("live-below"), "click", () => (selection = null));
on(partChoice, "change", () => (selection = partChoice.value ? { part: +partChoice.value } : null));
byId("live-selected").addEventListener("click", ({ target }) => {
  const { part, type } = /** @type {HTMLElement} */ (target).dataset;
  if (part) selection = { part: +part };
  if (type) commit(scored(plant, withWorkPlaced(plant, shown().plan, +type, true)));
  if (!part && !type) return;
  render();
  (selection && "machine" in selection ? floorView.buttons[selection.machine] : partChoice).focus();
});
byId("live").addEventListener("keydown", (event) => {
  if (!((event.ctrlKey || event.metaKey) && event.key === "z")) return;
  undo();
  render();
});

plant.parts.name.forEach((name, part) => partChoice.add(new Option(name, String(part))));
if (scores.today) floorView.fit(scores.today);
render();
document.body.classList.add("scripted");
