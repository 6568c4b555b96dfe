import { expect } from 'chai';
import { read, readBothWays, recordsOf } from './read.js';

/** Reads the cells as one typed column of a file. */
async function column(type, cells, options = {}, delimiter = ';') {
  const text = `id${delimiter}v\n${cells.map((cell) => `x${delimiter}"${cell}"\n`).join('')}`;
  const { records, bad } = await readBothWays(text, { types: { v: type }, ...options });
  return { values: records.map(({ v }) => (v instanceof Date ? v.toISOString() : v)), bad };
}

describe('typed CSV columns', () => {
  const numbers = {
    ' 12 ': 12,
    '': null,
    '+1.5': 1.5,
    '-1,5': -1.5,
    '.5': 0.5,
    '1.2E+3': 1200,
    '0,125': 0.125,
    1234.567: 1234.567,
    '1,234.5': 1234.5,
    '1.234,5': 1234.5,
    '1\u00a0234,5': 1234.5,
    "1'234.5": 1234.5,
    '1,234,567': 1234567,
    '12,34,567': 1234567,
    '(7.5)': -7.5,
    '7.5-': -7.5,
    '\u22127': -7,
    '１２': 12,
    '-Infinity': -Infinity,
    9007199254740991: 9007199254740991,
    '-9007199254740993': -9007199254740993n,
    '9007199254740993.0': 9007199254740993n,
  };
  it('reads numbers as people spell them', async () => {
    for (const [text, value] of Object.entries(numbers))
      expect((await column('number', [text])).values, text).to.deep.equal([value]);
  });

  it('refuses what is not a number, naming the column and the text', async () => {
    for (const text of [
      'n/a',
      'NaN',
      '0x10',
      '1,2,3',
      '12 34',
      '$5%',
      '5 MPH',
      '-',
      '.',
      'e5',
      '--1',
      '1e999',
      '10²',
    ]) {
      const { bad } = await column('number', [text]);
      expect(bad[0]?.message, text).to.include(`Column 'v' holds '${text}', which is not a number`);
    }
  });

  it('settles 1,234 by evidence before or after it, or by the option, and never by a guess', async () => {
    expect((await column('number', ['7', '1,234', '2,5'])).values).to.deep.equal([7, 1.234, 2.5]);
    expect((await column('number', ['7', '2.5', '1,234'])).values).to.deep.equal([7, 2.5, 1234]);
    expect((await column('number', ['1.234'], { decimal: ',' })).values).to.deep.equal([1234]);
    expect((await column('number', ['1.234'], {}, ',')).values).to.deep.equal([1.234]);
    for (const [text, delimiter] of [
      ['1.234', ';'],
      ['1,234', '\t'],
      ['1,234', ','],
    ]) {
      const { bad } = await column('number', [text], {}, delimiter);
      expect(bad[0].code).to.equal('SPILLWAY_AMBIGUOUS_INPUT');
      expect(bad[0].message).to.include("decimal: ','");
    }
    expect((await column('number', ['2,5', '2.5'])).bad[0].message).to.include("does not fit decimal ','");
  });

  it("prefers a column's own evidence to its neighbour's", async () => {
    const types = { a: 'number', b: 'number' };
    expect((await recordsOf('a;b\n1,5;48.137\n2;9.25\n', { types }))[0]).to.deep.equal({ a: 1.5, b: 48.137 });
    expect((await recordsOf('a;b\n1,5;48.137\n', { types }))[0]).to.deep.equal({ a: 1.5, b: 48137 });
  });

  it('waits for evidence through the same rows however the file is cut', async () => {
    const filler = `${'x'.repeat(1021)};1\n`;
    for (const [rows, badCount] of [
      [4095, 0],
      [4096, 1],
    ]) {
      const text = `id;v\nx;1,234\n${filler.repeat(rows)}x;2,5\n`;
      for (const pieceBytes of [3000, 1 << 20]) {
        expect((await read(text, { types: { v: 'number' } }, { pieceBytes })).bad).to.have.length(badCount);
      }
    }
  });

  it('reads cells far down a file as it reads them at its top', async () => {
    const cases = [
      ['number', ',', '0', ['1.234', '"1,5"']],
      ['number', ',', '0', ['"1,5"', '1.234']],
      ['number', ';', '0', ['1.234', '1,5']],
      ['number', ';', '', ['2.5', '1,234', '1，5']],
      ['number', '\t', '7', ['1，5', '1.234']],
      ['date', ',', '2024-01-31', ['01/02/2024', '13/02/2024', '02/13/2024']],
      ['date', ';', '3 May 2024', ['Fri, 02/13/2024', '01/02/2024']],
    ];
    for (const [type, delimiter, filler, cells] of cases) {
      const outcome = async (count, pieceBytes) => {
        // The neighbour's decimal comma must not speak for a column that has evidence of its own.
        const rows = [...Array(count).fill(filler), ...cells].map((cell) => `"2,5"${delimiter}${cell}\n`);
        const text = `n${delimiter}v\n${rows.join('')}`;
        const { records, bad } = await read(text, { types: { n: 'number', v: type } }, { pieceBytes });
        return [records.slice(count).map(({ v }) => v), bad.map(({ message }) => message)];
      };
      const atTop = await outcome(0);
      for (const pieceBytes of [64, 20_000]) expect(await outcome(3000, pieceBytes), `${cells}`).to.deep.equal(atTop);
    }
  });

  it('finds evidence among quotes, ragged rows and line ends, and only in its own column', async () => {
    const others = [
      '"a;2,5";1;"b"";2,5"',
      '"two\n;2,5;lines";1;x',
      'a"b;"1";x"y',
      '2,5;1;"2,5\r\n;2,5;"',
      '1;2,5',
      '',
      '"a"b;2,5;c',
    ];
    for (const [newline, evidence] of [
      ['\n', '"x""y";"2.5";z'],
      ['\r\n', ';2.5;'],
      ['\r', 'x;2．5;"z"'],
    ]) {
      const rows = [...Array(400).fill(others).flat(), evidence, ...Array(3000).fill('x;1;z'), 'x;1,234;z'];
      const text = ['a;v;b', 'x;1;z', ...rows].join(newline);
      const { records } = await read(text, { delimiter: ';', types: { v: 'number' } }, { pieceBytes: 30_000 });
      expect(records.at(-1).v).to.equal(1234);
    }
  });

  it('finds evidence in plain rows, wherever in the row its column stands', async () => {
    for (const length of [0, 5, 11, 12, 13, 14, 15, 16, 40]) {
      const row = (cell) => `${'é.'.padEnd(length, 'x')};2.5;${cell};7`;
      const rows = ['a;b;v;c', ...Array(3000).fill(row('1')), row('2,5'), ...Array(3000).fill(row('1')), row('1.234')];
      const { records } = await read(rows.join('\n'), { types: { v: 'number' } }, { pieceBytes: 30_000 });
      expect(records.at(-1).v, `after ${length}`).to.equal(1234);
    }
  });

  it("doubts a file's 1.234 if another has decimal commas in that column", async () => {
    async function readAll(...texts) {
      const shared = {};
      const values = [];
      for (const [at, text] of texts.entries()) {
        const { records } = await read(`k,v\n${text}`, { types: { v: 'number' } }, { shared, file: `${at}.csv` });
        values.push(...records.map(({ v }) => v));
      }
      return values;
    }
    const [point, comma] = ['a,1.234\n', 'a,"1,5"\n'];
    expect(await readAll(`${point}a,2.5\n`, comma)).to.deep.equal([1.234, 2.5, 1.5]);
    expect((await readAll(point, comma).catch((error) => error)).message).to.match(/commas in 1.csv.* in 0.csv/);
    expect((await readAll(comma, point).catch((error) => error)).code).to.equal('SPILLWAY_AMBIGUOUS_INPUT');
  });

  it('refuses digits that are grouped as no number is', async () => {
    for (const text of ['10.10.100', '1 23 456', '123,45,678', '1,234,56,789', '1.234 567.890']) {
      expect((await column('number', [text])).bad[0]?.message, text).to.include('not a number');
    }
  });

  it('warns that a Date drops digits, unless they are zeros', async () => {
    const warningsFor = async (time) =>
      (await read(`t\n2024-01-31T00:00:${time}Z\n`, { types: { t: 'date' } })).warnings;
    expect(await warningsFor('00.123000')).to.deep.equal([]);
    expect((await warningsFor('00.123001'))[0]).to.include({ code: 'SPILLWAY_TIME_TRUNCATED', line: 2 });
  });

  it('reads dates as people spell them, in UTC unless they have an offset', async () => {
    const spellings = {
      '2024-01-31T00:00:00.000Z': [
        '2024-01-31',
        '2024/1/31',
        '20240131',
        '31/01/2024',
        '1/31/24',
        '31.01.2024',
        '31 Jan 2024',
        '31-JAN-24',
        'January 31st, 2024',
        '2024-Jan-31',
        '1/31/2024 12:00 AM',
      ],
      '2024-01-31T13:05:00.000Z': [
        '2024-01-31 13:05',
        '2024-01-31T15:05:00+02:00',
        '2024-01-31 08:05:00-05',
        'Wed, 31 Jan 2024 13:05:00 GMT',
        '1/31/2024, 1:05:00\u202fPM',
      ],
      '2024-01-31T13:05:00.123Z': ['2024-01-31T13:05:00.123456Z'],
      '2024-02-02T00:00:00.000Z': ['02/02/2024'],
    };
    for (const [iso, texts] of Object.entries(spellings)) {
      for (const text of texts) expect((await column('date', [text])).values, text).to.deep.equal([iso]);
    }
    for (const text of [
      '2023-02-29',
      '2024-13-01',
      '2024-01-31 25:00',
      '45366',
      'soon',
      '2024-01-31 10:00 EST',
      'Jan 2024',
    ]) {
      expect((await column('date', [text])).bad[0]?.message, text).to.include('not a date');
    }
  });

  it('never guesses day against month', async () => {
    const first = async (...args) => (await column('date', ...args)).values[0].slice(0, 10);
    expect(await first(['01/02/2024', '13/02/2024'])).to.equal('2024-02-01');
    expect(await first(['01/02/2024', '02/13/2024'])).to.equal('2024-01-02');
    expect(await first(['01/02/03'], { dateOrder: 'ymd' })).to.equal('2001-02-03');
    const { bad } = await column('date', ['01/02/2024']);
    expect(bad[0].message).to.include("dateOrder: 'dmy' for 2024-02-01 or dateOrder: 'mdy' for 2024-01-02");
    expect((await column('date', ['13/02/2024', '02/13/2024'])).bad).to.have.length(1);
  });

  it('reads booleans, nulls and strings', async () => {
    const { values, bad } = await column('boolean', ['TRUE', 'no', '1', '0', '', 'maybe']);
    expect(values).to.deep.equal([true, false, true, false, null]);
    expect(bad).to.have.length(1);
    expect((await column('number', ['NA', '-999', '1'], { nulls: ['NA', '-999'] })).values).to.deep.equal([
      null,
      null,
      1,
    ]);
    expect((await column('string', ['007', ''])).values).to.deep.equal(['007', '']);
    expect(await recordsOf('a,1\n', { header: false, types: { 1: 'number' } })).to.deep.equal([['a', 1]]);
  });

  it('matches names in another letter case, and tells how the header spells them', async () => {
    const headers = [];
    const options = { types: { amount: 'number' }, onHeader: (header) => headers.push(header) };
    const { records } = await read('Id,AMOUNT\n1,2\n', options, { file: 'a.csv' });
    expect(records).to.deep.equal([{ Id: '1', amount: 2 }]);
    expect(headers).to.deep.equal([{ names: ['Id', 'AMOUNT'], fields: ['Id', 'amount'], file: 'a.csv' }]);
  });

  it('lists the columns when a name matches none, or several', async () => {
    for (const name of ['total', 'ab']) {
      const { error } = await readBothWays('Ab,AB\n1,2\n', { types: { [name]: 'number' } });
      expect(error.code).to.equal('SPILLWAY_UNKNOWN_FIELD');
      expect(error.message).to.include("'Ab', 'AB'");
    }
  });
});
