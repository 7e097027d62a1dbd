/** The alarm's chime. Browsers allow sound only once the person has touched the page. */

import { required } from "./dom.js";

const NOTES_HZ = [784, 988, 1319, 988, 1319];
const NOTE_S = 0.2;
const LOOP_S = 2.2;

const context = new AudioContext();
/** @type {AudioBufferSourceNode | undefined} */
let chime;

/** Shows a button for as long as the browser would keep an alarm silent. */
export function offerSound() {
  const button = required(document, "#allow-sound", HTMLButtonElement);
  const show = () => (button.hidden = context.state === "running");
  context.addEventListener("statechange", show);
  setTimeout(show, 500); // a context that may run takes a moment to start
  for (const type of ["click", "keydown"]) document.addEventListener(type, () => context.resume());
}

/** @param {boolean} isOn */
export function setSounding(isOn) {
  if (isOn && !chime) {
    // A looping buffer needs no timer, so it keeps time in a hidden tab.
    chime = new AudioBufferSourceNode(context, { buffer: chimeBuffer(), loop: true });
    chime.connect(context.destination);
    chime.start();
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([400, 200, 400, 200, 400]);
  } else if (!isOn) {
    chime?.stop();
    chime = undefined;
  }
}

function chimeBuffer() {
  const rateHz = context.sampleRate;
  const buffer = context.createBuffer(1, Math.round(LOOP_S * rateHz), rateHz);
  const samples = buffer.getChannelData(0);
  NOTES_HZ.forEach((pitchHz, note) => {
    const first = Math.round(note * NOTE_S * rateHz);
    for (let n = first; n < samples.length; n++) {
      const timeS = (n - first) / rateHz;
      const loudness = 0.6 * Math.min(1, timeS / 0.005) * Math.exp(-6 * timeS);
      samples[n] += loudness * Math.sin(2 * Math.PI * pitchHz * timeS);
    }
  });
  return buffer;
}
