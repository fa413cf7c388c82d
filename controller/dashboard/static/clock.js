// Every time on a site's page is by that site's clock, whatever the browser's is.

import { locale } from "./words.js";

const [DATE, TIME] = [{ day: "numeric", month: "short" }, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" }];
const WHOLE = { weekday: "short", ...DATE, year: "numeric", ...TIME };
const clocks = new Map();

export function clockOf(zone) {
  if (!clocks.has(zone)) clocks.set(zone, made(known(zone)));
  return clocks.get(zone);
}

function known(zone) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: zone ?? "UTC" }) && (zone ?? "UTC");
  } catch {
    return "UTC";
  }
}

function made(zone) {
  const writer = (options, language = locale) => {
    const format = new Intl.DateTimeFormat(language, { ...options, timeZone: zone });
    return (seconds) => format.format(seconds * 1000);
  };
  const swedish = writer({ dateStyle: "short", timeStyle: "medium" }, "sv"); // which is ISO 8601 but for the T
  const wall = (seconds) => swedish(seconds).replace(" ", "T");
  const [time, dayAndTime] = [writer(TIME), writer({ ...DATE, ...TIME })];

  // With its offset, as one hour of each year comes twice.
  function exact(seconds) {
    const minutes = Math.round((Date.parse(`${wall(seconds)}Z`) / 1000 - Math.floor(seconds)) / 60);
    return wall(seconds) + (minutes < 0 ? "-" : "+") + new Date(Math.abs(minutes) * 60000).toISOString().slice(11, 16);
  }

  return {
    zone, wall, exact, time,
    second: writer({ ...TIME, second: "2-digit" }),
    day: writer(DATE),
    date: writer({ ...DATE, year: "numeric" }),
    full: writer({ ...WHOLE, second: "2-digit" }),
    span: (from, to) => new Intl.DateTimeFormat(locale, { ...WHOLE, timeZone: zone }).formatRange(from * 1000, to * 1000),
    soon: (seconds, now) => (wall(seconds).slice(0, 10) === wall(now).slice(0, 10) ? time : dayAndTime)(seconds),
  };
}

// By the face of the clock, so that a day stays a day when the clocks change.
export const later = (wall, seconds) => new Date(Date.parse(`${wall}Z`) + seconds * 1000).toISOString().slice(0, 19);

// Of "2026-03" or "2026-03-10".
export const periodName = (period) => new Date(period).toLocaleDateString(locale,
  { timeZone: "UTC", ...(period.length > 7 ? { weekday: "short", ...DATE } : { month: "long", year: "numeric" }) });
