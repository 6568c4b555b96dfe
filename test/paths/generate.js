// Draws trees of files and links with awkward names, and patterns and paths that lead into them.
import fs from 'node:fs';
import { dirname, join, relative } from 'node:path';

const NAMES = [
  ...['a', 'b', 'ab', 'A', 'Z', 'a.txt', 'b.txt', 'ab.txt', 'a.log', 'a.b.c', '.a', '.b.txt', '_2024.csv', '-', '-n'],
  ...['m1', 'm2', 'm10', 'm12', 'd01', 'd02', 'd10', 'y2019', 'y2020', 'y2022', 'n-1', 'n-01', '7'],
  ...['a b', ' a', 'x (1).txt', 'x 1.txt', '(a)', 'a)', '(', '[ab]', '[a', 'a]', ']', '{a,b}', '{a', 'a}', 'a,b', '{}'],
  ...[
    '*',
    'a*',
    '?',
    'a?b',
    '!a',
    '^a',
    'a+b',
    '@a',
    'a|b',
    'a\\b',
    '\\',
    '$a',
    "a'b",
    'a"b',
    '#a',
    '~',
    'a&b',
    'a\nb',
  ],
  ...['é', 'É.txt', 'ß', '日本', '😀', 'a😀.txt'],
];
const CLASSES = ['alpha', 'digit', 'alnum', 'upper', 'lower', 'punct', 'space', 'xdigit', 'print', 'graph', 'blank'];
const RANGES = [
  '1..12',
  '12..1',
  '01..10',
  '10..01',
  '0..12..2',
  '12..1..-5',
  '-1..2',
  '-01..1',
  '2020..2021',
  '1..2..0',
];
const ODD_BRACES = [
  '{a..c}',
  '{b..a}',
  '{A..Z..25}',
  '{a}',
  '{}',
  '{a..3}',
  '{1..}',
  '{,}',
  '{a,{b',
  '{a},b}',
  '{{a,b}}',
];
const WILD = /[*?[\]{},\\]/;
/** What bash would act on before it came to the pattern. */
const SHELL = /[ \n'"$&#~()|]/;

function several(random, least, most, make) {
  return Array.from({ length: least + random.below(most - least + 1) }, make);
}

/** Each file holds a text of its own. No link leads out of `root`. */
export function makeTree(random, root) {
  const folders = [root];
  const made = [];
  for (let count = 0; count < 45; count++) {
    const path = join(random.oneIn(4) ? root : random.pick(folders), random.pick(NAMES));
    if (made.includes(path)) continue;
    if (count < 3 || random.oneIn(6)) {
      fs.mkdirSync(path);
      folders.push(path);
    } else if (random.oneIn(4)) {
      const target = random.oneIn(8)
        ? random.pick([path, join(root, 'nowhere')])
        : random.pick(random.pick([folders, made]));
      fs.symlinkSync(random.oneIn(3) ? target : relative(dirname(path), target) || '.', path);
    } else {
      fs.writeFileSync(path, `file ${count}`);
    }
    made.push(path);
  }
}

/** The names on a walk from the working folder, through links, and up at most twice. */
export function drawWalk(random) {
  const names = [];
  for (let climbs = 0; names.length < 5;) {
    const folder = ['.', ...names].join('/');
    if (!fs.existsSync(`${folder}/`) || (names.length > 0 && random.oneIn(8))) break;
    if (names.length > 0 && random.oneIn(5) && climbs++ < 2) names.push('..');
    else if (random.oneIn(20)) names.push('.');
    else names.push(random.pick(fs.readdirSync(folder).sort()) ?? 'new');
  }
  return names;
}

/** A pattern is `{ text, shell }`: as Spillway is given it, and as it is typed into bash. */
export function drawPattern(random, root) {
  const parts = drawWalk(random).flatMap((name) => {
    if (name === '.' || name === '..') return [raw(name)];
    if (random.oneIn(7)) return random.oneIn(2) ? [raw('**')] : [raw('**'), drawName(random, name)];
    return [drawName(random, name)];
  });
  if (random.oneIn(4)) parts.unshift(concat([...root].map((character) => literal(random, character))));
  const pattern = concat(parts, '/');
  return random.oneIn(12) ? braces([pattern, drawPattern(random, root)]) : pattern;
}

function drawName(random, name) {
  if (random.oneIn(5)) return raw('*');
  if (random.oneIn(8)) return braces([drawPieces(random, name, 1), drawPieces(random, random.pick(NAMES), 1)]);
  if (random.oneIn(8)) return group(random, name, 0);
  return drawPieces(random, name, 0);
}

function drawPieces(random, name, depth) {
  const pieces = name.match(/-?\d+|./gsu).map((piece) => {
    if (/\d/.test(piece) && random.oneIn(2)) return raw(`{${random.pick(RANGES)}}`);
    const roll = random.below(depth > 1 ? 60 : 30);
    if (roll < 3) return raw(random.pick(['*', '*', '?']));
    if (roll < 6) return bracket(random, piece);
    if (roll === 6)
      return braces(several(random, 2, 3, () => drawPieces(random, random.pick([piece, 'a', 'b']), depth + 1)));
    if (roll === 7 && depth === 0) return raw(random.pick(ODD_BRACES));
    return concat([...piece].map((character) => literal(random, character)));
  });
  // After one of `?*+@!`, a bare parenthesis would start a group.
  for (const [at, { text }] of pieces.entries()) {
    if (text === '(' && !/^[a-z ]$/.test(pieces[at - 1]?.text ?? (depth === 0 ? ' ' : ''))) pieces[at] = raw('\\(');
  }
  return concat(random.oneIn(6) ? [...pieces, raw('*')] : pieces);
}

/** Bash departs from its manual where a group is next to a star, or an inner group starts with a dot. Neither is drawn. */
function group(random, name, depth) {
  const [first, ...rest] = name;
  const choose = (text) =>
    depth < 1 && random.oneIn(6)
      ? group(random, text, depth + 1)
      : plain(random, depth > 0 ? text.replace(/^\./, 'a') : text);
  const isWhole = rest.length === 0 || random.oneIn(2);
  const choices = several(random, 1, 3, () => choose(random.pick([isWhole ? name : first, random.pick(NAMES)])));
  const tail = isWhole ? raw('') : plain(random, rest.join(''));
  return concat([raw(`${random.pick('@?*+!')}(`), concat(choices, '|'), raw(')'), tail]);
}

function plain(random, text) {
  return concat(
    [...text].map((character) => (random.oneIn(8) ? raw('?') : escaped(character, /[^\p{L}\d.]/u.test(character)))),
  );
}

function bracket(random, [character]) {
  const members = several(random, 1, 2, () => {
    if (random.oneIn(3)) return raw(`[:${random.pick(CLASSES)}:]`);
    return random.oneIn(3)
      ? raw(random.pick(['a-z', 'A-Z', '0-9', 'b-a', 'a-b']))
      : escaped(character, /[^\p{L}\d]/u.test(character));
  });
  const start = random.pick(['[', '[', '[', '[', '[!', '[^', '[]', '[!]', '[-']);
  return concat([raw(start), ...members, raw(random.oneIn(10) ? '-]' : ']')]);
}

/** Now and then a special character is left bare, to mean whatever it then means. */
function literal(random, character) {
  if (character === '/') return raw('/');
  const isParenthesis = '()'.includes(character);
  const isEscaped = WILD.test(character) ? !random.oneIn(4) : random.oneIn(isParenthesis ? 3 : 20);
  return escaped(character, isEscaped || character === '\\');
}

function escaped(character, isEscaped) {
  const text = isEscaped ? `\\${character}` : character;
  return { text, shell: character === '\n' ? "$'\\n'" : SHELL.test(character) ? `\\${character}` : text };
}

function raw(text) {
  return { text, shell: text };
}

function braces(choices) {
  return concat([raw('{'), concat(choices, ','), raw('}')]);
}

function concat(pieces, between = '') {
  const joined = (form) => pieces.map((piece) => piece[form]).join(between);
  return { text: joined('text'), shell: joined('shell') };
}
