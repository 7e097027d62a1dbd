/** An unanswered incident takes over the screen, with sound, until it is answered or silenced. */

import { setSounding } from "./sound.js";

const SILENCED = "silenced:";
const DEAF_TO_TAPS_MS = 800;
const title = document.title;

// Whoever opens an incident's own page has heard its alarm.
const ownIncident = document.querySelector("[data-shows]")?.getAttribute("data-shows");
const heard = document.querySelector(`.alarm[data-incident="${ownIncident}"]`);
if (heard) silence(heard);

/** @param {Element} alarm */
function silence(alarm) {
  sessionStorage.setItem(SILENCED + alarm.id, "yes");
}

export function showAlarms() {
  const alarms = [...document.querySelectorAll("dialog")].filter((each) => each.matches(".alarm"));
  for (const alarm of alarms) {
    // These come before the dialog closes, so that a refresh in between cannot reopen it.
    alarm.oncancel = () => silence(alarm);
    alarm.onsubmit = ({ target }) => {
      if (target instanceof HTMLFormElement && target.method === "dialog") silence(alarm);
    };
    alarm.onclose = showAlarms;
  }
  // The one on screen stays, so that a thumb does not answer for the wrong resident.
  const due =
    alarms.find((alarm) => alarm.open) ??
    alarms.find((alarm) => !sessionStorage.getItem(SILENCED + alarm.id));
  if (due && !due.matches(":modal")) {
    due.removeAttribute("open");
    due.showModal();
    // A tap that was meant for the page beneath must not stop the calls for help.
    document.body.classList.add("alarm-arriving");
    setTimeout(() => document.body.classList.remove("alarm-arriving"), DEAF_TO_TAPS_MS);
  }
  setSounding(Boolean(due));
  const headline = (due ?? alarms[0])?.querySelector("h2")?.textContent;
  document.title = headline ? `⚠ ${headline}` : title;
}
