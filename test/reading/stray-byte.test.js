// Through the public API: a stray windows-1252 byte changes only itself.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import * as spillway from 'spillway';

const STRAY = '\0';
const LATER = ['Zoë', 'Москва', '東京', '“€5”', '😀'];
const filler = (count) => Array.from({ length: count }, (_, at) => `plain text that fills line ${at} of the file`);

/** Each `STRAY` is stored as the one byte of a windows-1252 é. */
const layouts = {
  'on an earlier line': [`caf${STRAY}`, ...LATER],
  'earlier on the same line': [`caf${STRAY} Zoë`, ...LATER],
  'far before the rest': [`caf${STRAY}`, ...filler(3000), ...LATER],
  'far into the file': [...filler(3000), `caf${STRAY}`, ...LATER],
  'before a single other word': [`caf${STRAY}`, 'Москва'],
};

const formats = {
  Lines: { store: (texts) => texts.join('\n'), textOf: (line) => line },
  Jsonl: { store: (texts) => texts.map((text) => `{"text":"${text}"}\n`).join(''), textOf: ({ text }) => text },
  Csv: { store: (texts) => `id,text\n${texts.map((text) => `1,${text}\n`).join('')}`, textOf: ({ text }) => text },
  Json: { store: (texts) => `[${texts.map((text) => `{"text":"${text}"}`).join(',')}]`, textOf: ({ text }) => text },
  Files: { store: (texts) => texts.join('\n'), textOf: ({ text }) => text.split('\n') },
};

function* chunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

describe('one windows-1252 byte in UTF-8 text', () => {
  let folder;
  before(() => (folder = fs.mkdtempSync(join(tmpdir(), 'spillway-stray-'))));
  after(() => fs.rmSync(folder, { recursive: true }));

  for (const [name, { store, textOf }] of Object.entries(formats)) {
    for (const [where, texts] of Object.entries(layouts)) {
      it(`${name}: ${where}`, async () => {
        const bytes = Buffer.from(store(texts)).map((byte) => byte || 0xe9);
        const [plain, zipped] = [join(folder, 'text'), join(folder, 'text.gz')];
        fs.writeFileSync(plain, bytes);
        fs.writeFileSync(zipped, gzipSync(bytes));
        const [read, parse] = [spillway[`read${name}`], spillway[`parse${name}`]];
        const ways = [() => read(plain), () => read(plain, { workers: 2 }), () => read(zipped)];
        for (const size of parse ? [bytes.length < 1000 ? 1 : 999, bytes.length] : []) {
          ways.push(() => Readable.from(chunks(bytes, size)).pipe(parse()));
        }
        for (const open of ways) {
          const warnings = [];
          const stage = open().on('warning', ({ code }) => warnings.push(code));
          const records = await stage.toArray();
          expect(records.flatMap(textOf), `${open}`).to.deep.equal(texts.map((text) => text.replace(STRAY, 'é')));
          expect(warnings, `${open}`).to.deep.equal(['SPILLWAY_LEGACY_ENCODING']);
        }
      });
    }
  }
});
