// Draws CSV files and JSON documents that are ordinary for long stretches, and hard to cut in between.

const LEGACY = '\ue000';
const COMMENTS = ['# a,1.5;1.5', '# 5" nail,"open;"open', '#C:\\'];
const LINE_ENDS = [['\n'], ['\r\n'], ['\r'], ['\n', '\r\n', '\r']];

/** LEGACY becomes one byte of windows-1252. */
function bytesOf(text) {
  const parts = text.split(LEGACY).map((part) => Buffer.from(part));
  return Buffer.concat(parts.flatMap((part, at) => (at === 0 ? [part] : [Buffer.of(0xe9), part])));
}

/** Each file has a few of the oddities, each at a rate of its own. */
function drawer(random, usual, oddities) {
  const odd = oddities.filter(() => random.oneIn(4)).map((text) => [text, random.pick([3, 30, 300, 300])]);
  return () => odd.find(([, rate]) => random.oneIn(rate))?.[0] ?? usual();
}

export function drawCsv(random) {
  const delimiter = random.pick([',', ',', ';', ';', '\t', '§', '||']);
  const lineEnds = random.pick(LINE_ENDS);
  const trim = random.oneIn(5);
  const row = (...cells) => cells.join(trim ? `${delimiter} ` : delimiter);
  const text = drawer(random, () => 'word.'.repeat(random.below(4)) + random.below(99), [
    ...['"a\nb"', '"\r\n"', '""', '"""\n"""', `"\n${row('x', 1.5, '13/1/2020', 'y')}\n"`, `"a${delimiter}"`, '"plain"'],
    ...['5" nail', '"a"b', '"a"b"c', 'é😀，', `caf${LEGACY}`, `"${'a line\n'.repeat(60)}"`, row(1.5, 1.5)],
    ...['"a\\"\nb"', 'a\\\n"b', `a\\${delimiter}"b`, '\\N', '"\\\\"', 'a\\\r\n#b', '"\n#a"', '|"a'],
  ]);
  const rare = drawer(random, text, ['"never closed', 'x'.repeat(2500), `"${'y\n'.repeat(1300)}"`]);
  const number = drawer(random, () => String(random.below(2000) - 99), ['', 'n.a.', '"7"', 'x.y', '"1\n"']);
  const late = drawer(random, number, ['1.5', '"1,5"', '1.234', '"1,234"', '1．5', '"2.500"']);
  const date = drawer(random, () => '2024-01-31', ['', '"2024-02-03T04:05:06.5Z"', '1-Jan-2024', '01/01/2024']);
  const lateDate = drawer(random, date, ['01/02/2024', '13.01.2024', '"1-13-24"', ' 13/ 1/2024']);
  const seldom = (odd, usual) => (random.oneIn(60) ? odd() : usual());
  const record = () =>
    row(seldom(rare, text), seldom(late, number), seldom(lateDate, date), seldom(late, number), text());
  const line = drawer(random, record, [
    '',
    row('', '', ''),
    row('Total', 5, '', 6, ''),
    row('short', 1.5),
    ...COMMENTS,
    row(1, 2, '', 3, 4, '"a\nb"'),
  ]);

  const names = ['s', 'n', 'd', 'm', 't'];
  const [top, topOptions] = random.pick([
    ...Array(3).fill([[row(...names)], {}]),
    [[], { columns: names }],
    [[`Report of caf${LEGACY}`, '', row(...names)], {}],
    [[`sep=${delimiter}`, row('"s\r\n"', ...names.slice(1))], {}],
    [['"never closed', `caf${LEGACY}`, '', row(...names)], { skipLines: 3 }],
    [[...Array(400).fill('"a note'), '"'], { skipLines: 401, columns: names, header: false }],
  ]);
  const lines = [...top, ...Array.from({ length: 100 + random.below(500) }, line)];
  if (random.oneIn(4)) lines.push(row('Totals:', 5, '', 6, ''), ...Array(random.pick([0, 1, 3000])).fill(''));
  const quote = random.pick(['"', '"', '"', "'"]);
  const body = lines.map((each) => each.replaceAll('"', quote) + random.pick(lineEnds)).join('');
  const options = {
    ...topOptions,
    delimiter,
    trim,
    comment: random.pick([undefined, '#', '# ']),
    escape: random.pick([undefined, '\\']),
    ragged: random.oneIn(3),
    nulls: ['n.a.'],
    types: random.pick([{}, { n: 'number' }, { n: 'number', m: 'number' }, { d: 'date', m: 'number' }]),
    quote: random.oneIn(8) ? false : quote,
  };
  return { bytes: bytesOf(random.pick(['', '', '\ufeff']) + (random.oneIn(3) ? body.trimEnd() : body)), options };
}

export function drawJson(random) {
  const lineEnds = random.pick(LINE_ENDS);
  const gap = random.pick([
    () => '',
    () => ' ',
    () => random.pick(lineEnds),
    () => random.pick(['', '\t', ...lineEnds]),
  ]);
  const list = (items) => `[${gap()}${items.map((item) => item + gap()).join(`,${gap()}`)}]`;
  const string = drawer(random, () => `"${'word_'.repeat(random.below(20))}"`, [
    ...['"},{"', '"\\""', '"\\\\"', '"\\\\\\"],[|"', '"\\u00e9\\n"', '"é😀"', `"caf${LEGACY}"`, '", 1, 2,"'],
  ]);
  const number = () => String(random.below(1e6));
  const nested = (most) => list(Array.from({ length: random.below(most) }, () => `{"id":${number()}}`));
  const most = random.pick([1, 4, 60]);
  const object = () => `{${gap()}"id":${number()},${gap()}"s":${string()},"in":${nested(most)}}`;
  const kinds = [object, object, string, number, () => list([string(), list([number()]), list([])]), () => 'null'];
  const sound = random.pick([...kinds, () => random.pick(kinds)()]);
  const faulty = drawer(random, sound, [
    ...['', '1 2', '{"a":}', '"a\nb"', '{"a":"\\\n"}', '{]', '{"a":1}}', '{\\"a":1}', '{\0}', '1"a', '[[', ']'],
    ...[`"${'x'.repeat(2500)}"`, '['.repeat(1000) + ']'.repeat(1000), '['.repeat(1001) + ']'.repeat(1001)],
  ]);
  const items = () =>
    list(Array.from({ length: 100 + random.below(700) }, () => (random.oneIn(300) ? faulty() : sound())));

  const pick = random.oneIn(3) ? 'data.rows' : undefined;
  let text = pick ? `{"before":${nested(99)},"data":{"rows":${items()}},${gap()}"after":${items()}}` : items();
  if (random.oneIn(10)) text = text.slice(0, -1 - random.below(300));
  return {
    bytes: bytesOf(random.pick(['', '\n', '\ufeff']) + text + random.pick(['', '\n', '\n\n', '\n,1'])),
    options: { pick },
  };
}
