// Usage: node fuzz.js ROUNDS SCRATCH FILE...
// Reads seeded mutations of each file. Anything but records or an error of ours ends it. Prints the counts and peak memory.
import fs from 'node:fs';
import { readParquet } from 'spillway';
import { Random } from '../model/random.js';

const [rounds, scratch, ...paths] = process.argv.slice(2);
const LARGE_NUMBER = Buffer.from([0xfe, 0xff, 0xff, 0xff, 0x07]);
const counts = { read: 0, refused: 0 };

for (const [seed, path] of paths.entries()) {
  const random = new Random(seed + 1);
  const original = fs.readFileSync(path);
  for (let round = 0; round < Number(rounds); round++) {
    const bytes = Buffer.from(original);
    const dataEnd = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
    for (let changes = random.pick([1, 1, 2, 6]); changes > 0; changes--) {
      const at = random.below(random.pick([bytes.length, dataEnd, Math.min(dataEnd, 80)]));
      if (random.oneIn(2)) bytes[at] ^= 1 << random.below(8);
      else if (random.oneIn(3)) bytes[at] = random.pick([0, 1, 0x7f, 0x80, 0xff]);
      else LARGE_NUMBER.copy(bytes, at, random.below(4));
    }
    fs.writeFileSync(scratch, bytes);
    try {
      await readParquet(scratch, { workers: 0 })
        .on('warning', () => {})
        .forEach(() => {});
      counts.read++;
    } catch (error) {
      if (error.code !== 'SPILLWAY_BAD_INPUT') throw new Error(`Round ${round} of ${path}`, { cause: error });
      counts.refused++;
    }
  }
}
console.log(JSON.stringify({ ...counts, megabytes: process.resourceUsage().maxRSS / 1024 }));
