import { expect } from 'chai';
import { agg, aggregate } from 'spillway';
import { range, run } from '../stages/support.js';

async function warningsOf(values, aggregator, options) {
  const warnings = [];
  const stage = aggregate({ aggregator }, options).on('warning', (warning) => warnings.push(warning));
  await run(
    values.map((v) => ({ v })),
    stage,
  );
  return warnings;
}

describe('min and max', () => {
  for (const [values, cause] of [
    [['9', 'NA'], "the text 'NA' with numbers"],
    [['NA', ...range(5000)], "the text 'NA' with numbers"],
    ...[
      '9%',
      '$9.50',
      '-€5',
      '12,50 €',
      '10,5',
      '1,234',
      '1 234,5',
      '(12)',
      'USD 5',
      '12 kg',
      '250ms',
      '1.5GB',
      '<0.1',
    ].map((text) => [[text], `'${text}' as text, not as a number`]),
    ...['31.01.2024', '1/31/24 9:00', '31 Jan 2024', 'January 31, 2024'].map((text) => [
      [text],
      `'${text}' as text, not as a date`,
    ]),
  ]) {
    it(`warn once that they compare ${cause}, among ${values.length}`, async () => {
      for (const [name, options] of [
        ['min', { workers: 0 }],
        ['max', { workers: 2, batchSize: 1 + (values.length >> 3) }],
      ]) {
        const warnings = await warningsOf(values, agg[name]('v'), options);
        expect(warnings.map(({ code }) => code)).to.deep.equal(['SPILLWAY_COMPARED_AS_TEXT']);
        expect(warnings[0].message).to.include(`agg.${name}('v') compares ${cause}`);
      }
    });
  }

  it('say nothing of numbers alone, or of text that orders as it should', async () => {
    for (const values of [
      ['9', 10, '', null, 2n],
      [
        '2024-01-31',
        '2024-01-31T09:00:00Z',
        '09:30',
        '192.168.100.200',
        '1.2.3',
        'tea',
        '3f2a',
        'A-17',
        '1 Main Street',
      ],
    ]) {
      expect(await warningsOf(values, agg.max('v'))).to.deep.equal([]);
    }
  });
});

describe('a state that cannot spill', () => {
  const values = range(20000, (n) => `value ${n}`);
  const codec = { encode: (record) => record, decode: (record) => record };
  const own = { init: () => [], add: (all, { v }) => (all.push(v), all), merge: (a, b) => a.concat(b) };

  it('gives one warning once it passes memory, and none before', async () => {
    for (const [aggregator, options] of [[agg.collect('v')], [own], [agg.collect('v'), { codec }]]) {
      const codes = async (memory) =>
        (await warningsOf(values, aggregator, { memory, ...options })).map(({ code }) => code);
      expect([await codes('256KB'), await codes('4MB')]).to.deep.equal([['SPILLWAY_STATE_TOO_BIG'], []]);
    }
  });
});
