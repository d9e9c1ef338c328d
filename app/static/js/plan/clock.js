// A plan's time. Inside the page an instant is a number: epoch milliseconds for a dated plan,
// the request's own figure otherwise. Dates show in the plant's zone, never the browser's.

import { number, timeSpan } from "../ui/words.js";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const UNIT_SIZES = { second: 1000, minute: MINUTE, hour: HOUR, day: DAY };
const OFFSET = /(Z|[+-]\d\d:?\d\d)$/i;
const TICK_STEPS = [
  ...[1, 5, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY),
];
// 1 January 1970 was a Thursday, and weeks should start on Monday.
const FIRST_MONDAY = 4 * DAY;

/** `start` is the plan's first instant as the API wrote it. */
export function makeClock({ start, zone, unit }) {
  return typeof start === "string" ? datedClock(start, zone, unit) : numericClock(unit);
}

function numericClock(unit) {
  return {
    dated: false,
    unit,
    unitSize: 1,
    smallestSpan: 0.01,
    caption: unit ? `Time in ${unit}s` : "Time",
    read: Number,
    instant: number,
    limit: number,
    duration: (length) => number(length) + (unit ? ` ${unit}${length === 1 ? "" : "s"}` : ""),
    toField: (instant) => String(instant),
    fromField: Number,
    ticks(from, to, room) {
      const widening = Math.max(1, number(Math.round(to)).length / 7);
      const least = widening * (to - from) / room;
      const power = 10 ** Math.floor(Math.log10(least));
      const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
      const first = Math.ceil(from / step);
      const places = Array.from(
        { length: Math.floor(to / step) - first + 1 },
        (_, index) => (first + index) * step,
      );
      return { fine: places.map((at) => ({ at, label: number(at || 0) })), coarse: [] };
    },
  };
}

function datedClock(start, zone, unit) {
  const writtenOffset = start.match(OFFSET)?.[0] ?? "Z";
  const offsetAt = zone ? zoneOffsets(zone) : () => offsetSize(writtenOffset);
  // "Wall" time is an instant shifted so that its UTC fields read as the plant's clocks do.
  const toWall = (instant) => instant + offsetAt(instant);
  const fromWall = (wall) => wall - offsetAt(wall - offsetAt(wall));
  const format = (fields) =>
    new Intl.DateTimeFormat(undefined, { ...fields, timeZone: "UTC", hourCycle: "h23" }).format;
  const day = format({ weekday: "short", day: "numeric", month: "short" });
  const fullDay = format({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
  const shortDay = format({ weekday: "short", day: "numeric" });
  const dayOfMonth = format({ day: "numeric", month: "short" });
  const month = format({ month: "long", year: "numeric" });
  const year = format({ year: "numeric" });
  const time = (wall) => new Date(wall).toISOString().slice(11, wall % MINUTE ? 19 : 16);
  const moment = (wall) => `${day(wall)}, ${time(wall)}`;

  function evenWalls(from, to, step) {
    const first = Math.floor((toWall(from) - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    return Array.from(
      { length: Math.floor((toWall(to) - first) / step) + 1 },
      (_, index) => first + index * step,
    );
  }

  function monthWalls(from, to, months) {
    const date = new Date(toWall(from));
    const walls = [];
    for (let index = date.getUTCMonth() - date.getUTCMonth() % months;; index += months) {
      const wall = Date.UTC(date.getUTCFullYear(), index, 1);
      if (wall > toWall(to)) return walls;
      walls.push(wall);
    }
  }

  const labelled = (walls, label) =>
    walls.map((wall) => ({ at: fromWall(wall), wall, label: label(wall) }));

  return {
    dated: true,
    unit,
    unitSize: UNIT_SIZES[unit],
    smallestSpan: 10_000,
    caption: zone ?? `UTC${writtenOffset === "Z" ? "" : writtenOffset}`,
    read(text) {
      if (text.length > 10 && OFFSET.test(text)) return Date.parse(text);
      return fromWall(Date.parse(text.length > 10 ? `${text}Z` : text));
    },
    instant: (instant) => moment(toWall(instant)),
    /** Due "on Wednesday" is the midnight after it, and must not read as Thursday. */
    limit(instant) {
      const wall = toWall(instant);
      return wall % DAY === 0 ? `${day(wall - DAY)}, 24:00` : moment(wall);
    },
    duration: (length, options) => timeSpan(length / 1000, options),
    toField: (instant) =>
      new Date(toWall(instant)).toISOString().slice(0, instant % MINUTE ? 19 : 16),
    // With a zone the service reads the local time itself, and objects if clocks skip or repeat it.
    fromField: (text) => (text.length === 16 ? `${text}:00` : text) + (zone ? "" : writtenOffset),
    ticks(from, to, room) {
      const least = (to - from) / room;
      const step = TICK_STEPS.find((size) => size >= least) ??
        Math.ceil(least / (364 * DAY)) * 364 * DAY;
      const walls = evenWalls(from, to, step);
      if (step < DAY) {
        // An hour that the clocks skip gets no tick.
        const fine = labelled(walls, time).filter((tick) => toWall(tick.at) === tick.wall);
        return {
          fine,
          coarse: labelled(evenWalls(from, to, DAY), step < 6 * HOUR ? fullDay : day),
        };
      }
      if (step < 14 * DAY) {
        return {
          fine: labelled(walls, shortDay),
          coarse: labelled(monthWalls(from, to, 1), month),
        };
      }
      return {
        fine: labelled(walls, dayOfMonth),
        coarse: labelled(monthWalls(from, to, 12), year),
      };
    },
  };
}

function offsetSize(text) {
  const [, sign, hours, minutes] = text.match(/([+-])(\d\d):(\d\d)/) ?? [];
  return sign ? Number(`${sign}1`) * (hours * HOUR + minutes * MINUTE) : 0;
}

/** Asking `Intl` is slow, so it is asked once a day, and for each instant only when clocks change. */
function zoneOffsets(zone) {
  const format = new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
  const exact = (instant) => offsetSize(format.format(instant));
  const byDay = new Map();
  const atMidnight = (day) => byDay.get(day) ?? byDay.set(day, exact(day * DAY)).get(day);
  return (instant) => {
    const day = Math.floor(instant / DAY);
    return atMidnight(day) === atMidnight(day + 1) ? atMidnight(day) : exact(instant);
  };
}
