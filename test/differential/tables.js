// Draws the rows of a table. Each has an id, a text key, a number key, an amount, a note, a time and a flag.

const ODD_TEXTS = ['', ' ', 'é', '😀', '한', '\uffff', 'q"q', '"', 'c,c;', '\\', '\t', '\x01', '007', '12', '1.5'];
ODD_TEXTS.push('constructor', '__proto__', 'two\nlines', 'cr\r\nlf', 'x'.repeat(300));

const digits = (random, count) => Array.from({ length: count }, () => random.below(10)).join('');
const signed = (random, size) => (random.oneIn(3) && size > 0 ? -size : size);
const fraction = (random) => (random.below(2 ** 26) * 2 ** 26 + random.below(2 ** 26)) / 2 ** 52;

/** Each draws an amount. The first ones are what the kernels take, and the last what nothing but bigints can add. */
export const AMOUNTS = {
  whole: (random) => signed(random, random.below(1000)),
  money: (random) => signed(random, random.below(1e5) / 100),
  micro: (random) => signed(random, random.below(1e9) / 1e6),
  fine: (random) => signed(random, Number(`${random.below(100)}.${digits(random, 7 + random.below(6))}`)),
  large: (random) => signed(random, Number(digits(random, 15))),
  double: (random) => signed(random, fraction(random) * 10 ** random.below(4)),
  spread: (random) => signed(random, Number(`${1 + random.below(999)}e${random.below(27) - 14}`)),
  edge: (random) =>
    signed(random, random.pick([0.5, 0.1, 4e15, 2 ** 52 - 0.5, 2 ** 33 - 0.25, 12345678901.23, 2n ** 53n + 1n])),
  vast: (random) => signed(random, random.pick([1e40, 1e21, 0.1, 1e-200, 10n ** 25n])),
};

function amountMaker(random) {
  const { whole, money } = AMOUNTS;
  return random.pick([whole, money, money, ...Object.values(AMOUNTS)]);
}

/** From some late row on, the amounts are of another kind, and perhaps the keys too. */
export function drawRows(random, count, dirty) {
  const keys = random.pick([3, 40, count]);
  const prefix = random.pick(['k', 'k', 'https://example.com/'.repeat(random.pick([1, 14]))]);
  const odd = random.pick([5, 60, 1e9]);
  const [early, late] = [amountMaker(random), amountMaker(random)];
  const change = random.oneIn(2) ? count : Math.floor(count * random.pick([0.5, 0.9, 0.99]));
  const text = (usual) => (random.oneIn(odd) ? random.pick(ODD_TEXTS) : usual);
  const amount = (isLate) => {
    if (dirty && random.oneIn(isLate ? 10 : 150)) return 'n/a';
    return random.oneIn(odd * 2) ? null : (isLate ? late : early)(random);
  };
  return Array.from({ length: count }, (_, id) => ({
    id,
    key: text(prefix + random.below(keys)),
    group: id >= change && random.oneIn(4) ? random.pick([-3, 2.5, 2 ** 31, null]) : random.below(keys) % 50,
    amount: amount(id >= change),
    note: text(`note ${random.below(count)}`),
    time: new Date(Date.UTC(2024, 0, 1) + random.below(40) * 36e5),
    flag: random.oneIn(odd) ? null : random.oneIn(2),
    isLate: id >= change,
  }));
}
