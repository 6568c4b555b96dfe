// Compiled in a project that installs and configures no types of its own: the package has to bring Node's.
import { pipeline } from 'node:stream/promises';
import { map, readLines, writeJsonl } from 'spillway';

await pipeline(
  readLines('in.txt'),
  map((line: string) => line.length),
  writeJsonl('out.jsonl'),
);

// @ts-expect-error This line compiles only if the package's types have decayed to `any`.
readLines('in.txt').noSuchMethod();
