import { pipeline } from 'node:stream/promises';
import { agg, aggregate, readCsv, writeCsv } from '../../dist/index.js';

const [manner, input, output] = process.argv.slice(2);
const options = { comment: { comment: '#' }, escape: { escape: '\\' }, ragged: { ragged: true } }[manner];

await pipeline(
  readCsv(input, { ...options, types: { amount: 'number', count: 'number' } }),
  aggregate({ amount: agg.sum('amount'), count: agg.sum('count') }, { by: 'product' }),
  writeCsv(output),
);
