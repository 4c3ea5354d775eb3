/** @type {Record<string, Intl.DateTimeFormatOptions>} */
const FORMATS = {
  day: { dateStyle: "medium" },
  moment: { dateStyle: "medium", timeStyle: "short" },
};

/** The one that the server writes, so that a page spells its dates in one way. */
const SPELLING = "en-GB";

/** @returns {void} */
export function localiseTimes() {
  for (const time of document.querySelectorAll("time[data-local]")) {
    const format = FORMATS[time.getAttribute("data-local") ?? ""];
    time.textContent = new Date(time.getAttribute("datetime") ?? "").toLocaleString(SPELLING, format);
    time.removeAttribute("data-local");
  }
}
