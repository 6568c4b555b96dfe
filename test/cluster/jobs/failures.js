// Jobs that must be refused, or fail. `args.name` picks one, and `input` is the folder of inputs.js.
import { PassThrough } from 'node:stream';
import * as s from 'spillway';

function checkAmount(event) {
  if (event.id === 1400) throw Object.assign(new RangeError('The amount is wrong'), { code: 'E_AMOUNT' });
  return event;
}

const fs = process.getBuiltinModule('fs');

const middles = {
  batched: () => [s.batch(10)],
  nothing: () => [],
  throws: () => [s.map(checkAmount)],
  exits: () => [s.map(() => process.exit(0))],
  hangs: () => [s.map(() => new Promise(() => {}))],
  misspelt: () => [s.group({ by: 'Key' })],
  rejects: (output) => [
    s.map(checkAmount, {
      onError() {
        throw new Error(`The output is ${fs.existsSync(output) ? 'there' : 'not there yet'}`);
      },
    }),
  ],
  lingers: (output) => [
    s.map(() => {
      fs.writeFileSync(`${output}.started`, '');
      return new Promise((resolve) => setTimeout(resolve, 20_000));
    }),
  ],
  handsOn: (_, counts = new Map()) => [
    s.filter(({ kind }, { counts }) => counts.set(kind, (counts.get(kind) ?? 0) + 1), { context: { counts } }),
    s.sort({ by: 'id' }),
    s.map(({ kind }, counts) => counts.get(kind), { context: counts }),
  ],
  foreign: () => [new PassThrough({ objectMode: true })],
  generator: () => [
    async function* tidy(records) {
      yield* records;
    },
  ],
  comparator: () => [s.sort((a, b) => a.id - b.id)],
  looking: () => [s.lookup(s.readJsonl('users'), { on: 'id' })],
  windowed: () => [s.aggregate({ n: s.agg.count() }, { window: { time: 'id', size: 5 } })],
  ordered: () => [s.distinct({ by: 'id', sortBy: 'user' })],
  arrayJoin: () => [s.join([{ id: 1 }], { on: 'id' })],
  reparsed: () => [s.toJsonl(), s.parseJsonl()],
};

const endings = {
  drained: () => s.drain(),
  teed: (output) => s.tee(s.writeJsonl(output)),
  split: (output) => s.writeJsonl(`${output}/{}`, { splitBy: 'id' }),
  branched: (output) => s.partition({ count: 2, to: (index) => s.writeJsonl(`${output}-${index}`) }),
};

export default ({ input, output, args: { name, file = 'events.jsonl', scheme = '', encoding, types } }) => [
  name === 'merged'
    ? s.merge([s.readJsonl(`${input}/${file}`)])
    : file.endsWith('.parquet')
      ? s.readParquet(`${input}/${file}`)
      : file.endsWith('.csv')
        ? s.readCsv(`${input}/${file}`, { encoding, types, onError: 'skip' })
        : s.readJsonl(`${scheme}${input}/${file}`),
  ...(middles[name]?.(output) ?? []),
  endings[name]?.(output) ?? s.writeJsonl(output),
];
