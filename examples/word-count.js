// Prints the most frequent words of the files, folders or globs given, by default of this project's documentation.
//
//   npm start -- 'books/*.txt'
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { agg, drain, map, readLines, reduce, sort, SpillwayError } from 'spillway';

const files = process.argv.slice(2);
if (files.length === 0) {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)));
  files.push('{*.md,docs/*.md}');
} else if (process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) {
  // npm runs a script in the package's folder; the paths are relative to where they were typed.
  process.chdir(process.env.INIT_CWD);
}

try {
  const counts = reduce(agg.sum());
  await pipeline(
    readLines(files),
    map(function* (line) {
      for (const word of line.toLowerCase().match(/[a-z]+/g) ?? []) yield [word, 1];
    }),
    counts,
    sort({ by: 1, order: 'desc', limit: 20 }),
    drain(([word, count]) => console.log(`${String(count).padStart(9)}  ${word}`)),
  );
  console.error(`${counts.stats.recordsIn} words, ${counts.stats.recordsOut} distinct`);
} catch (error) {
  if (!(error instanceof SpillwayError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
