/** Keeps the page current, and says so when it cannot. */

import { showAlarms } from "./alarm.js";
import { required } from "./dom.js";
import { Refresher } from "./refresher.js";
import { Socket } from "./socket.js";

// News can be dropped, and a stopped dispatcher sends none.
const REFRESH_ANYWAY_MS = 10000;
const LOST_AFTER_MS = 4500;

const banner = required(document, "#connection-lost", HTMLElement);
const noticesUrl = required(document, "#notices", HTMLElement).dataset.url ?? "";
const residentId = Number(document.querySelector("[data-resident]")?.getAttribute("data-resident"));
let isLost = false;
let lostTimer = 0;
let refreshedMs = 0;

const notices = new Refresher({
  url: () => noticesUrl,
  selector: "#notices",
  gapMs: 500,
  onDone() {
    showAlarms();
    showConnection();
  },
});
export const regions = new Refresher({
  url: () => location.pathname + location.search,
  selector: "[data-live]",
  gapMs: residentId ? 500 : 1000,
  onDone: showConnection,
});
const hasFailed = () => notices.hasFailed || regions.hasFailed;

function showConnection() {
  const isStale = isLost || hasFailed();
  banner.hidden = !isStale;
  document.body.classList.toggle("stale", isStale);
}

/** A reconnection that succeeds at once is not worth a banner. */
function expectToHear() {
  clearTimeout(lostTimer);
  lostTimer = setTimeout(() => {
    isLost = true;
    showConnection();
  }, LOST_AFTER_MS);
}

function refreshAll() {
  refreshedMs = performance.now();
  notices.refresh();
  if (!document.hidden) regions.refresh();
}

/** @param {{type: "ping"} | {type: "changed", residents: number[], incident: boolean}} message */
function onMessage(message) {
  const isDue = isLost || hasFailed() || performance.now() - refreshedMs > REFRESH_ANYWAY_MS;
  isLost = false;
  expectToHear();
  if (isDue) return refreshAll();
  if (message.type !== "changed") return;
  if (message.incident) notices.refresh();
  const isShown = !residentId || message.residents.includes(residentId);
  if (isShown && !document.hidden) regions.refresh();
}

export function startUpdates() {
  expectToHear();
  // Refreshing on a loss too finds out whether access was removed, and carries alarms through
  // a proxy that lets no socket pass.
  new Socket("/ws/updates/", { onMessage, onOpen: refreshAll, onLost: refreshAll });
  document.addEventListener("visibilitychange", () => document.hidden || refreshAll());
}
