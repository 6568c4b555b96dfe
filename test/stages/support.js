import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PassThrough, Readable, Stream, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

/** Pipes a stream or an iterable through the stages, and gives the records that come out. */
export async function run(input, ...stages) {
  const output = [];
  const sink = new Writable({ objectMode: true, write: (record, _, done) => done(void output.push(record)) });
  await pipeline(input instanceof Stream ? input : Readable.from(input), ...stages, sink);
  return output;
}

export async function failureOf(input, ...stages) {
  let output;
  try {
    output = await run(input, ...stages);
  } catch (error) {
    return error;
  }
  throw new Error(`The pipeline succeeded, with ${output.length} records`);
}

/** Keeps two stages from fusing. */
export const gap = () => new PassThrough({ objectMode: true });

export const range = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));

export function* generate(length, make) {
  for (let index = 0; index < length; index++) yield make(index);
}

/** Call in a `describe`. Returns a function that gives a file's path, and writes the file if given its text. */
export function temporaryFiles() {
  let folder;
  before(() => (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'spillway-test-'))));
  after(() => fs.rmSync(folder, { recursive: true }));
  return (name, text) => {
    const file = path.join(folder, name);
    if (text !== undefined) fs.writeFileSync(file, text);
    return file;
  };
}
