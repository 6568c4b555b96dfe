import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { MapReduceBuilder } from 'spillway';

export function range(count) {
  return Array.from({ length: count }, (_, at) => at);
}

export function* toWords(text) {
  for (const word of text.split(' ')) yield [word, 1];
}

export function sum(_key, values) {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function wordCount(input) {
  return new MapReduceBuilder().input(input).map(toWords).reduce(sum);
}

export function resultsOf(builder, options) {
  return builder.execute(options).toArray();
}

export function rejectionOf(promise) {
  return promise.then(
    () => expect.fail('The job did not fail'),
    (error) => error,
  );
}

/** Gives each test of the suite a new folder. The result joins names to its path. */
export function useFolder() {
  let folder;
  beforeEach(() => {
    folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'spillway builder ')));
  });
  afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));
  return (...names) => path.join(folder, ...names);
}
