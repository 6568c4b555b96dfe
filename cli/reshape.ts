// The stages that give records other fields. Those for JSON call record-text.ts.
import { setEnvironmentData } from 'node:worker_threads';
import { compile, objectLiteral } from '../lib/base/compile.js';
import { preview } from '../lib/base/preview.js';
import { flatMap, fromModule, map } from '../streams/index.js';
import { UsageError } from './messages.js';
import type * as functions from './record-text.js';

export function byText(name: keyof typeof functions, given?: unknown) {
  const context = JSON.stringify(given);
  const fn = fromModule(new URL('./record-text.js', import.meta.url), name);
  return name === 'newFields' ? flatMap(fn, { context }) : map(fn, { context });
}

/** The engine reads from a function's text which fields it needs, and moves it to workers. */
export function compiled(source: string): (record: unknown) => unknown {
  const fn = compile<(record: unknown) => unknown>(source);
  if (!fn) throw new UsageError('This command compiles code, which this process forbids');
  return fn;
}

/** Makes flat records. Each of `fields` is a name, and the path to its value. Names enter the code only as strings. */
export function byPaths(fields: [name: string, path: string[]][]) {
  const valueAt = (path: string[]) => `record${path.map((name) => `?.[${JSON.stringify(name)}]`).join('')} ?? null`;
  return map(compiled(`(record) => (${objectLiteral(fields.map(([name, path]) => [name, valueAt(path)]))})`));
}

/** Takes these fields of JSON records. Call `check` at the end. */
export function chooseFields(columns: string[]): { stage: unknown; check: () => void } {
  const found = new Uint8Array(new SharedArrayBuffer(columns.length));
  setEnvironmentData('spillway.columnsFound', found);
  const stage = byText('withColumns', columns);
  function check(): void {
    const missing = columns.find((_, at) => found[at] === 0);
    if (missing !== undefined && stage.stats.recordsIn > 0) {
      throw new UsageError(`No record has the field ${preview(missing)}`);
    }
  }
  return { stage, check };
}
