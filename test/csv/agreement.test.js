import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { readDate, scanIsoDate } from '../../build/lib/formats/csv/dates.js';
import { read, recordsOf } from './read.js';

const seeded = (numRuns) => ({ seed: 4180, numRuns });
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const cuts = fc.record({
  sizes: fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1, maxLength: 5 }),
  pieceBytes: fc.constantFrom(64, 100, 4096),
});

describe('CSV reading, against references', () => {
  it('agrees with csv-parse on well-formed text, however it is cut', async () => {
    const cell = fc.tuple(textOf([...'ab1 ,;\t§©"\n\ré😀\u2028', '\r\n'], 8), fc.boolean());
    const row = fc.tuple(fc.array(cell, { minLength: 3, maxLength: 3 }), fc.constantFrom('\n', '\r\n', '\r'));
    const rows = fc.array(row, { maxLength: 25, size: 'max' });
    const property = fc.asyncProperty(rows, fc.constantFrom(...',;\t§'), cuts, async (table, delimiter, how) => {
      // Quotes inside a bare cell are left as they are.
      const write = ([text, quoted]) =>
        quoted || /^"|[\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
      const body = table.map(([cells, end], id) => [...cells.map(write), id].join(delimiter) + end).join('');
      const text = `${['a', 'b', 'c', 'id'].join(delimiter)}\n${body}`;
      const expected = parse(text, {
        columns: true,
        delimiter,
        relax_quotes: true,
        record_delimiter: ['\r\n', '\n', '\r'],
      });
      const { records, bad, error } = await read(text, delimiter === '§' ? { delimiter } : {}, how);
      expect({ records, bad, error }).to.deep.equal({ records: expected, bad: [], error: undefined });
    });
    await fc.assert(property, seeded(200));
  });

  it('gives any text the same records, lines, errors and warnings, however it is cut', async () => {
    const text = textOf([...'ab1 ,,,;\t"""\n\n\r#é', '\r\n', 'sep=;\n', '1,5', '1.234', '1/2/2024', '13/2/2024'], 120);
    const options = fc.record(
      {
        header: fc.boolean(),
        trim: fc.boolean(),
        delimiter: fc.constantFrom(',', ';', ' '),
        skipLines: fc.nat(2),
        maxRecordSize: fc.integer({ min: 5, max: 60 }),
        types: fc.constantFrom({ a: 'number' }, { b: 'date' }),
      },
      { requiredKeys: [] },
    );
    const top = fc.constantFrom('', 'a,b\n', 'a;b\r\n', 'a, b\r');
    const property = fc.asyncProperty(top, text, options, cuts, async (head, body, settings, how) => {
      const whole = await read(head + body, settings);
      expect(await read(head + body, settings, how)).to.deep.equal(whole);
      expect(await read(head + body, settings, { sizes: [1] })).to.deep.equal(whole);
    });
    await fc.assert(property, seeded(300));
  });

  it('reads plain numbers as Number does', async () => {
    const digits = (minLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength: 10 });
    const number = fc
      .tuple(fc.constantFrom('', '-'), digits(1), digits(0))
      .map(([sign, a, b]) => sign + a + (b && `.${b}`));
    const property = fc.asyncProperty(fc.array(number), async (numbers) => {
      const { records } = await read(`n\n${numbers.join('\n')}`, { types: { n: 'number' } });
      expect(records.map(({ n }) => n)).to.deep.equal(numbers.map(Number));
    });
    await fc.assert(property, seeded(200));
  });

  it('reads ISO dates as Date does, from bytes and from text', () => {
    const dates = fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    const property = fc.property(dates, (date) => {
      const text = date.toISOString();
      expect(scanIsoDate(Buffer.from(text), 0, text.length)).to.equal(date.getTime());
      expect(readDate(text, 'dmy')).to.equal(date.getTime());
    });
    fc.assert(property, seeded(1000));
  });

  it('passes csv-spectrum', async function () {
    if (!process.env.SPILLWAY_FORMATS) this.skip();
    const folder = join(process.env.SPILLWAY_FORMATS, 'csv-spectrum');
    const names = fs.readdirSync(join(folder, 'csvs'));
    expect(names).not.to.have.length(0);
    for (const name of names) {
      const expected = JSON.parse(fs.readFileSync(join(folder, 'json', name.replace(/csv$/, 'json')), 'utf8'));
      expect(await recordsOf(fs.readFileSync(join(folder, 'csvs', name), 'utf8')), name).to.deep.equal(expected);
    }
  });
});
