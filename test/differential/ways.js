// The ways of running one job. All must give the same answer.
import fs from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import * as spillway from 'spillway';
import { functionFor } from './fields.js';

const fromFiles = ({ format, paths }, options) => [
  spillway[`read${format.name}`](paths, { ...format.options, ...options }),
];
const fromRecords = ({ records }) => [Readable.from(records)];

function fromBytes(random) {
  const highWaterMark = random.pick([61, 1000, 65536]);
  return ({ format, paths }, options) => [
    fs.createReadStream(paths[0], { highWaterMark }),
    spillway[`parse${format.name}`]({ ...format.options, ...options }),
  ];
}

/** `memory` is too little for the input. */
export function waysFor(random, input, memory) {
  const anyWorkers = () => random.pick([0, 2, 'auto']);
  const ways = {
    'on the calling thread': { options: { workers: 0 } },
    'on workers': { options: { workers: random.pick([1, 2, 3]) } },
    'as it comes': {},
    spilling: { options: { workers: anyWorkers(), memory } },
    'with functions for fields': {
      options: { workers: anyWorkers(), batchSize: random.pick([undefined, 17]) },
      selectorOf: functionFor,
    },
    unfused: { options: { workers: anyWorkers(), fuse: false } },
    'between other streams': {
      options: { workers: anyWorkers(), memory },
      between: () => [new PassThrough({ objectMode: true })],
    },
    'from live records': {
      options: { workers: anyWorkers(), memory: random.pick([undefined, memory]) },
      source: fromRecords,
      readsNothing: true,
    },
    'with a codec': {
      options: { workers: anyWorkers(), memory: random.pick([undefined, memory]) },
      codec: { encode: (record) => [record], decode: ([record]) => record },
    },
    ...(input.paths.length === 1 &&
      !input.format.save && {
        'from a byte stream': { options: { workers: anyWorkers() }, source: fromBytes(random) },
      }),
  };
  const usual = { options: {}, source: fromFiles, selectorOf: (field) => field, between: () => [] };
  return Object.entries(ways).map(([name, way]) => ({ name, ...usual, ...way }));
}

/** A join's right side, which has no bad rows. */
export function openRight(input, way) {
  const [source] = (way.readsNothing ? fromRecords : fromFiles)(input, way.options);
  return source.on('warning', () => {});
}
