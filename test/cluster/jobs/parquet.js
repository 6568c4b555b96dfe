import { map, readParquet, sort, writeParquet } from 'spillway';

export default ({ input, output }) => [
  readParquet(`${input}/lake`),
  sort({ by: 'id' }),
  map(({ id }) => ({ id, tags: id < 5999 ? [] : ['é'], half: id < 5999 ? 1 : 0.5 })),
  writeParquet(output, { compression: 'zstd' }),
];
