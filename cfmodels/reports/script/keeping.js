// The user's floor, kept in the browser's tab so that it outlasts a reload.

/** @import {Plan} from "./types.js" */

/** A key that differs from report to report. @param {string} data */
function keyOf(data) {
  let hash = 0;
  for (let at = 0; at < data.length; at++) hash = (Math.imul(hash, 31) + data.charCodeAt(at)) | 0;
  return `cfmodels ${hash}`;
}

/** Where the browser stores nothing, it asks before the page is left. @param {string} data @param {Plan | null} plan */
export function keep(data, plan) {
  try {
    sessionStorage.setItem(keyOf(data), JSON.stringify(plan));
  } catch {
    window.onbeforeunload = plan && ((event) => event.preventDefault());
  }
}

/** @param {string} data @returns {Plan | null} */
export function kept(data) {
  try {
    return JSON.parse(sessionStorage.getItem(keyOf(data)) ?? "null");
  } catch {
    return null;
  }
}
