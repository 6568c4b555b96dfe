import { writeFileSync } from 'node:fs';

/** Writes a Map with ASCII keys as JSONL pairs, in key order. */
export function writePairs(output, map) {
  const keys = [...map.keys()].sort();
  writeFileSync(output, keys.map((key) => `${JSON.stringify([key, map.get(key)])}\n`).join(''));
}
