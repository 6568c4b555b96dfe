// Makes the stream of a stage from its checked arguments.
import type { Duplex, Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { msg, option } from '../../base/message.js';
import { badOption, boolean, checkArgument, checkOptions } from '../../base/options.js';
import type { Reading } from '../../formats/read-options.js';
import type { Writing } from '../../formats/write-options.js';
import type { Callable } from '../../functions/types.js';
import { type Paths, pathsRule } from '../../io/input/find-files.js';
import { PLACEHOLDER } from '../../io/output/file-names.js';
import type { Operation, ShuffleOperation, Step } from '../../plan/steps.js';
import { SinkStream, SourceStream, StageStream } from '../fusion/stage-streams.js';
import { callOf, type CheckedOptions, keyOf, settingsOf, stepOf, storingOf } from './describe.js';
import { by, callable, callRules, location, stageRules } from './rules.js';
import type { CallOptions, Sink, Source, Stage, WriterOptions } from './types.js';

// The streams carry any record. These three functions are where they take on the types that a stage's signature promises.
export function sourceOf<Out>(steps: Step[], options: CheckedOptions): Source<Out> {
  return new SourceStream(steps, options) as Readable as Source<Out>;
}

export function stageOf<In, Out>(steps: Step[], options: CheckedOptions): Stage<In, Out> {
  return new StageStream(steps, options) as Duplex as Stage<In, Out>;
}

export function sinkOf<In>(steps: Step[], options: CheckedOptions): Sink<In> {
  return new SinkStream(steps, options);
}

export function step(name: string, operation: Operation<Callable>, options: CheckedOptions): Step {
  return stepOf(name, operation, settingsOf(name, options));
}

export function callingStep(
  name: 'map' | 'flatMap' | 'filter' | 'drain',
  fn: unknown,
  options: CallOptions<never>,
): Step {
  checkArgument(name, 'the first argument', fn, callable);
  checkOptions(name, options, callRules);
  const { concurrency = 1, ordered = true } = options;
  return step(name, { kind: name, fn: callOf(fn), concurrency, ordered }, options);
}

export function shuffleStage<In, Out>(
  name: string,
  operation: ShuffleOperation<Callable>,
  options: CheckedOptions,
): Stage<In, Out> {
  return stageOf([step(name, { ...operation, ...storingOf(options) }, options)], options);
}

function parsingStep<Options>(name: string, reading: Reading<Options>, options: Options & CheckedOptions): Step {
  checkOptions(name, options, { ...reading.rules, ...stageRules });
  return step(name, { kind: 'parse', format: reading.format(name, options) }, options);
}

export function reader<Out, Options>(
  name: string,
  reading: Reading<Options>,
  paths: Paths,
  options: Options & CheckedOptions,
): Source<Out> {
  checkArgument(name, 'the path', paths, pathsRule);
  return sourceOf([{ ...parsingStep(name, reading, options), from: { paths } }], options);
}

export function parser<Out, Options>(
  name: string,
  reading: Reading<Options>,
  options: Options & CheckedOptions,
): Stage<Uint8Array | string, Out> {
  return stageOf([parsingStep(name, reading, options)], options);
}

function formattingStep<Options>(
  name: string,
  writing: Writing<Options>,
  options: Options & CheckedOptions,
  path?: string,
): Step {
  checkOptions(name, options, {
    ...writing.rules,
    ...(path === undefined ? {} : { sync: boolean, splitBy: by }),
    ...stageRules,
  });
  return step(name, { kind: 'format', format: writing.format(name, options, path) }, options);
}

export function formatter<In, Options>(
  name: string,
  writing: Writing<Options>,
  options: Options & CheckedOptions,
): Stage<In, Buffer> {
  return stageOf([formattingStep(name, writing, options)], options);
}

export function writer<In, Options>(
  name: string,
  writing: Writing<Options>,
  target: string | URL,
  options: Options & CheckedOptions & Pick<WriterOptions<never>, 'sync' | 'splitBy'>,
): Sink<In> {
  checkArgument(name, 'the path', target, location);
  const isUrl = target instanceof URL || target.startsWith('file://');
  const path = isUrl ? fileURLToPath(target) : target;
  const { sync, splitBy } = options;
  const last = {
    ...formattingStep(name, writing, options, path),
    to: { path, sync, isUrl, isPattern: splitBy !== undefined },
  };
  return sinkOf(splitBy === undefined ? [last] : [splittingStep(last, path, [splitBy].flat()), last], options);
}

function splittingStep({ name, settings }: Step, pattern: string, parts: unknown[]): Step {
  const count = pattern.split(PLACEHOLDER).length - 1;
  if (count === parts.length) return stepOf(name, { kind: 'split', key: keyOf(parts) }, settings);
  throw badOption(
    name,
    msg`the path must have a ${PLACEHOLDER} for each part of ${option('splitBy')}, as in 'out/${PLACEHOLDER}.csv'. It needs ${parts.length}, and has ${count}`,
  );
}
