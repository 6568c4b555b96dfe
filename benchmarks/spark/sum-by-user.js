import { agg, map, readJsonl, reduce, writeJsonl } from '../../dist/index.js';

export default ({ input, output }) => [
  readJsonl(input),
  map((event) => [event.user, event.amount]),
  reduce(agg.sum()),
  writeJsonl(output),
];
