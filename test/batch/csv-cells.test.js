// The CSV kernels against the general parser, which reads any piece that is too short for them.
import { expect } from 'chai';
import { read } from '../csv/read.js';
import { Random, seeds } from '../model/random.js';
import { range } from '../stages/support.js';

const digits = (random, count) => range(count, () => random.pick([0, 9, random.below(10), random.below(10)])).join('');
const padded = (random, end) => String(random.below(end)).padStart(random.oneIn(8) ? 1 : 2, '0');

/** Drops, doubles or replaces a character, now and then. */
function harmed(random, text) {
  if (!random.oneIn(6)) return text;
  const at = random.below(text.length + 1);
  return text.slice(0, at) + random.pick(['', ...'0-+.,:/ eETZ']) + text.slice(at + random.below(2));
}

const CELLS = {
  number(random, mark) {
    const fraction = random.oneIn(3) ? '' : mark + digits(random, random.below(random.pick([4, 20])));
    const power = random.oneIn(6) ? `${random.pick(['e', 'E+', 'e-'])}${random.below(26)}` : '';
    return random.pick(['', '', '-']) + digits(random, random.below(random.pick([4, 19]))) + fraction + power;
  },
  date(random) {
    const year = random.pick(['0000', '0001', '1900', '1969', '2000', '2023', '2024', '9999', digits(random, 4), '24']);
    const [month, day] = [padded(random, 14), random.pick([padded(random, 33), 29, 31])];
    const parts = random.pick([
      [year, month, day],
      [year, month, day],
      [day, month, year],
      [month, day, year],
    ]);
    const seconds = random.oneIn(4)
      ? ''
      : `:${padded(random, 62)}${random.oneIn(2) ? '' : `.${digits(random, random.below(11))}`}`;
    const zone = random.pick([
      '',
      '',
      'Z',
      '+02',
      '-0730',
      '+05:30',
      ' -0100',
      '+24:00',
      '+01:60',
      ' AM',
      ' pm',
      ' UTC',
    ]);
    const time = `${random.pick('T ')}${padded(random, random.pick([13, 25]))}:${padded(random, 61)}${seconds}${zone}`;
    return parts.join(random.pick('--/.')) + (random.oneIn(4) ? '' : time);
  },
  boolean: (random) =>
    random.pick(['true', 'TRUE', 'False', 'T', 'f', 'Yes', 'no', 'Y', 'n', '1', '0', '\x11', 'truer']),
  string: (random) => range(random.below(40), () => random.pick([...'aaaaaaaaé😀 \t"\',;\n\r', '\r\n'])).join(''),
};

function drawTable(random, type) {
  const options = {
    delimiter: random.pick(',;\t|'),
    quote: random.pick(['"', '"', "'", false]),
    trim: random.oneIn(4),
    types: { v: type },
    nulls: random.pick([undefined, ['NA', '-9', '1']]),
    decimal: random.pick([undefined, '.', ',']),
    dateOrder: random.pick([undefined, 'dmy', 'mdy', 'ymd']),
  };
  const { delimiter, quote } = options;
  const space = () => (random.oneIn(20) ? ' ' : '');
  function cell(text) {
    const needsQuotes = /[\r\n]/.test(text) || text.includes(delimiter) || text.startsWith(quote);
    const isQuoted = quote && (needsQuotes || random.oneIn(8));
    const before = options.trim || !isQuoted ? space() : '';
    return before + (isQuoted ? quote + text.replaceAll(quote, quote + quote) + quote : text) + space();
  }
  const end = random.pick(['', '', delimiter]) + random.pick(['\n', '\r\n', '\r']);
  const rows = range(type === 'boolean' ? 6000 : 2500, (id) => {
    const value = random.oneIn(30)
      ? random.pick(['', 'NA', '-9'])
      : harmed(random, CELLS[type](random, options.decimal ?? '.'));
    const cells = [random.oneIn(30) ? '' : `row ${id}`, cell(value)];
    return (random.oneIn(80) ? random.pick([[], ['x'], [...cells, 'x'], [...cells, '']]) : cells).join(delimiter);
  });
  return { options, text: [`id${delimiter}v`, `first${delimiter}`, ...rows].join(end) };
}

/** Each piece warns for itself, and the engine passes on the first. */
const told = ({ warnings, rows: _, ...outcome }) => ({ ...outcome, warning: warnings[0] });

describe('CSV cells in a batch', () => {
  for (const type of Object.keys(CELLS)) {
    it(`have the general parser's values, lines and errors as type ${type}`, async function () {
      this.timeout(0);
      let taken = 0;
      for (const seed of seeds(6)) {
        const { text, options } = drawTable(new Random(seed), type);
        const general = await read(text, options, { pieceBytes: 2000 });
        expect(general.error, `seed ${seed}`).to.equal(undefined);
        const batched = await read(text, options, { fields: ['v'] });
        expect(told(batched), `seed ${seed}`).to.deep.equal(told(general));
        taken += batched.rows;
      }
      expect(taken).to.be.above(seeds(6).length * 300);
    });
  }
});
