// Generators of JSON text in all its spellings, and of damage to it.
import fc from 'fast-check';

const number = fc.oneof(
  fc.integer().map(String),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.tuple(fc.integer({ min: -99999, max: 99999 }), fc.nat(1e9)).map((parts) => parts.join('.')),
  fc.bigInt({ min: -(10n ** 20n), max: 10n ** 20n }).map(String),
  fc.constantFrom('0', '-0', '-0.0', '1.0', '1e3', '1E+2', '1e-7', '1e+21', '1e999', '0.000001', '0.0000001', '-0.5'),
  fc.constantFrom('9007199254740991', '9007199254740992', '9007199254740993', '0.1234567890123456789', '0.05'),
);
const stringPart = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom('a', 'text', ' ', 'é', '😀', '\x7f', '\u2028', '{', ']', ',', ':', '!#') },
  { weight: 1, arbitrary: fc.constantFrom('\\n', '\\"', '\\\\', '\\/', '\\u00e9', '\\u001f', '\\u001F', '\\u000a') },
  { weight: 1, arbitrary: fc.constantFrom('\\t', '\\b', '\\ud83d\\ude00', '\\ud800', '12345678901234567890') },
);
const string = fc.array(stringPart, { maxLength: 4 }).map((parts) => `"${parts.join('')}"`);
const scalar = fc.oneof(number, string, fc.constantFrom('true', 'false', 'null'));
const KEYS = ['a', 'b', 'c', 'user', 'id', 'user.id', 'a.b', 'b.c', 'é', '\\u0061', '1', '', '__proto__', 'a long key'];
const key = fc.constantFrom(...KEYS).map((name) => `"${name}"`);

/** `spaces` are the kinds of whitespace. An object is a function of its values, so that records can share a shape. */
export function jsonText(spaces) {
  const space = fc.constantFrom('', '', '', ...spaces);
  const { value, shape } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      { weight: 6, arbitrary: scalar },
      fc.tuple(space, fc.array(tie('value'), { maxLength: 3 })).map(([s, items]) => `[${s}${items.join(`${s},${s}`)}]`),
      fc.tuple(tie('shape'), scalar).map(([fill, item]) => fill(() => item)),
    ),
    shape: fc
      .tuple(space, space, fc.array(fc.tuple(key, fc.option(tie('shape'), { freq: 2, maxDepth: 2 })), { maxLength: 4 }))
      .map(([s, t, members]) => (next) => {
        const texts = members.map(([name, inner]) => `${name}${s}:${t}${inner ? inner(next) : next()}`);
        return `{${s}${texts.join(`${s},${t}`)}${t}}`;
      }),
  }));
  const similarObjects = fc.tuple(shape, fc.infiniteStream(value)).map(([fill, values]) => {
    return Array.from({ length: 4 }, () => fill(() => values.next().value));
  });
  return { value, similarObjects };
}

const DAMAGE = [
  '',
  '"',
  '\\',
  ',',
  ':',
  '{',
  '}',
  '[',
  ']',
  '0',
  '.',
  'e',
  '-',
  '+',
  ' ',
  '\t',
  '\x01',
  'x',
  'u',
  '\n',
];

/** A function that changes one character of a text. */
export const damage = fc
  .tuple(fc.nat(), fc.nat(1), fc.constantFrom(...DAMAGE))
  .map(([place, removed, added]) => (text) => {
    const characters = [...text];
    characters.splice(place % (characters.length + 1), removed, added);
    return characters.join('');
  });

export const FIELDS = [
  'a',
  'b',
  'id',
  'user.id',
  'a.b',
  'a.b.c',
  'é',
  '1',
  '__proto__',
  'constructor',
  'c.length',
  'b.0',
];
