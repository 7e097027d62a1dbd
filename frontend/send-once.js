/** A double click sends its form once. Every page runs this, signed in or not. */

// Brief, so that "I'm on my way" can be pressed again when the network has swallowed it.
const DOUBLE_CLICK_MS = 1500;

/** @type {WeakMap<EventTarget, number>} */
const sentAtMs = new WeakMap();

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || form.method !== "post" || event.defaultPrevented) return;
  const button = event.submitter ?? form;
  if (event.timeStamp - (sentAtMs.get(button) ?? -Infinity) < DOUBLE_CLICK_MS) event.preventDefault();
  else sentAtMs.set(button, event.timeStamp);
});
