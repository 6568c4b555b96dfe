/// <reference types="node" preserve="true" />
export { agg } from './agg.js';
export { aggregate } from './aggregate.js';
export { MapReduceBuilder } from './builder.js';
export { parseCsv, readCsv, toCsv, writeCsv } from './csv.js';
export { distinct } from './distinct.js';
export { drain } from './drain.js';
export { MapReduce } from './emitter.js';
export { filter } from './filter.js';
export { flatMap } from './flatMap.js';
export { fromModule } from './fromModule.js';
export { group } from './group.js';
export { join } from './join.js';
export { parseJson, readJson, toJson, writeJson } from './json.js';
export { parseJsonl, readJsonl, toJsonl, writeJsonl } from './jsonl.js';
export { parseLines, readLines, toLines, writeLines } from './lines.js';
export { map } from './map.js';
export { mapReduce } from './mapReduce.js';
export { partition } from './partition.js';
export { readFiles } from './readFiles.js';
export { reduce } from './reduce.js';
export { sort } from './sort.js';
export { SpillwayError } from '../lib/base/errors.js';

export type { Aggregator } from '../lib/aggregators/types.js';
export type { Sink, Source, Stage, StageOptions } from '../lib/api/stages/types.js';
export type { Emitter } from './mapReduce.js';
export type { ModuleRef } from '../lib/functions/module-ref.js';
export type { Failure } from '../lib/plan/steps.js';
