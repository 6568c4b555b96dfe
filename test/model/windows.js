// Windows, by a plain loop that forgets nothing.
import { plainCompare } from '../codec/helpers.js';

function fixed({ size, every = size }, windows, time, key, horizon) {
  const starts = [];
  for (let start = Math.floor(time / every) * every; start + size > time; start -= every) starts.push(start);
  if (starts.some((start) => start + size <= horizon)) return undefined;
  return starts.map(
    (start) =>
      windows.find((window) => window.start === start) ??
      windows[windows.push({ start, end: start + size, key, members: [] }) - 1],
  );
}

function session({ gap }, windows, time, key, horizon) {
  const touched = windows.filter(({ start, end }) => start < time + gap && time < end);
  const opened = Math.min(horizon, ...touched.map((window) => window.opened));
  if (windows.some(({ end }) => time < end && end <= horizon) || time + gap <= opened) return undefined;
  for (const window of touched) windows.splice(windows.indexOf(window), 1);
  windows.push({
    start: Math.min(time, ...touched.map(({ start }) => start)),
    end: Math.max(time + gap, ...touched.map(({ end }) => end)),
    opened,
    key,
    members: touched.flatMap(({ members }) => members),
  });
  return windows.slice(-1);
}

/** Gives `{ start, end, key, values }` in the order of the rows. `reject` hears of each late or refused record. */
export function windowed(records, { time: timeOf, key: keyOf, refuses, lateness = 0, ...shape }, reject) {
  const keys = [];
  let latest = -Infinity;
  records.forEach((record, index) => {
    if (refuses?.(record)) return reject(index);
    const [time, key] = [timeOf(record), keyOf(record) ?? null];
    const own = keys.find((each) => plainCompare(each.key, key) === 0) ?? keys[keys.push({ key, windows: [] }) - 1];
    const windows = (shape.gap ? session : fixed)(shape, own.windows, time, key, latest - lateness);
    if (!windows) return reject(index);
    for (const { members } of windows) members.push(index);
    latest = Math.max(latest, time);
  });
  return keys
    .flatMap(({ windows }) => windows)
    .sort((a, b) => plainCompare([a.end, a.start, a.key], [b.end, b.start, b.key]))
    .map(({ start, end, members }) => {
      const values = members.sort((a, b) => a - b).map((index) => records[index]);
      return { start: new Date(start), end: new Date(end), key: keyOf(values[0]) ?? null, values };
    });
}
