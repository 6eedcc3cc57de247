// The user's floor, kept in the browser's tab so that it outlasts a reload.

/** @import {Plan} from "./types.js" */

/** A key that differs from report to report. @param {string} data */
export function keyOf(data) {
  let hash = 0;
  for (let at = 0; at < data.length; at++) hash = (Math.imul(hash, 31) + data.charCodeAt(at)) | 0;
  return `cfmodels ${hash}`;
}

/** Where the browser stores nothing, it asks before the page is left. @param {string} key @param {Plan | null} plan */
export function keep(key, plan) {
  try {
    sessionStorage.setItem(key, JSON.stringify(plan));
  } catch {
    window.onbeforeunload = plan && ((event) => event.preventDefault());
  }
}

/** @param {string} key @returns {Plan | null} */
export function kept(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key) ?? "null");
  } catch {
    return null;
  }
}
