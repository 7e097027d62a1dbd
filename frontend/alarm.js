/** An unanswered incident takes over the screen, with sound, until it is answered or silenced. */

import { setSounding } from "./sound.js";

const SILENCED = "silenced:";
const title = document.title;
const ownIncident = document.querySelector("[data-shows]")?.getAttribute("data-shows");

export function showAlarms() {
  const alarms = [...document.querySelectorAll("dialog")].filter((each) => each.matches(".alarm"));
  for (const alarm of alarms) {
    const silence = () => sessionStorage.setItem(SILENCED + alarm.id, "yes");
    // These come before the dialog closes, so that a refresh in between cannot reopen it.
    alarm.oncancel = silence;
    alarm.onsubmit = (event) => {
      if (event.target instanceof HTMLFormElement && event.target.method === "dialog") silence();
    };
    alarm.onclose = showAlarms;
    // Whoever has opened the incident's own page has heard the alarm.
    if (alarm.dataset.incident === ownIncident) silence();
  }
  // The one on screen stays, so that a thumb does not answer for the wrong resident.
  const due =
    alarms.find((alarm) => alarm.open) ??
    alarms.find((alarm) => !sessionStorage.getItem(SILENCED + alarm.id));
  if (due && !due.matches(":modal")) {
    due.removeAttribute("open");
    due.showModal();
  }
  setSounding(Boolean(due));
  const headline = (due ?? alarms[0])?.querySelector("h2")?.textContent;
  document.title = headline ? `⚠ ${headline}` : title;
}
