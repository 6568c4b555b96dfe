// The streams that a builder returns. Until its first read, none touches its input or the disk.
import { finished, Readable } from 'node:stream';
import { messageOf, SpillwayError } from '../../base/errors.js';
import { makeFolder } from '../../base/paths.js';
import type { Step } from '../../plan/steps.js';
import { Chain } from '../fusion/chain.js';
import { linkOf } from '../fusion/link.js';
import { SourceStream, StageStream, type StreamOptions } from '../fusion/stage-streams.js';
import { claimPass, isClaimed, valuesOf } from './data.js';
import { BUILDER } from './steps.js';
import { inBuilderTerms } from './wording.js';

interface Hooks {
  /** At the first read. */
  open?(): void;
  close?(): void;
}

export function resultsOf(input: object, steps: Step[], options: StreamOptions): SourceStream | StageStream {
  let reading = false;
  const hooks: Hooks = {
    open() {
      claimPass(BUILDER, input);
      reading = true;
    },
  };
  if (input instanceof Readable) {
    // An error that comes before the first read is kept by the input, and thrown by that read.
    input.on('error', () => undefined);
    hooks.close = () => {
      if (reading || !isClaimed(input)) input.destroy();
    };
    if (linkOf(input)) return afterOwnStage(input, new StageStream(steps, options), hooks);
  }
  return withHooks(new SourceStream([inputStep(input, steps[0]), ...steps], options), hooks);
}

export function duplexOf(steps: Step[], options: StreamOptions): StageStream {
  return withHooks(new StageStream(steps, options), {});
}

/** It pulls straight from the iterable, with no stream between. */
function inputStep(input: object, { settings: { workers, memory, batchSize } }: Step): Step {
  return {
    name: 'input',
    operation: { kind: 'iterate' },
    settings: { workers, memory, batchSize, onError: 'throw' },
    from: { items: valuesOf(input) },
  };
}

/** A reader or stage of ours is piped in, so that the two fuse and workers read for themselves. */
function afterOwnStage(input: Readable, stream: StageStream, hooks: Hooks): StageStream {
  const link = linkOf(stream)!;
  stream.explain = () => (link.chain ?? new Chain([...linkOf(input)!.neighbours(), link])).explain();
  const open = () => {
    hooks.open?.();
    finished(input, { writable: false }, (error) => error && stream.destroy(error));
    input.pipe(stream);
  };
  return withHooks(stream, { ...hooks, open });
}

function withHooks<Stream extends Readable>(stream: Stream, hooks: Hooks): Stream {
  const { steps } = linkOf(stream)!;
  const read = stream._read.bind(stream);
  const destroy = stream._destroy.bind(stream);
  stream._read = (size) => {
    stream._read = read;
    try {
      makeSpillFolder(steps[steps.length - 1].settings.tmpDir);
      hooks.open?.();
    } catch (error) {
      return void stream.destroy(error as Error);
    }
    read(size);
  };
  stream._destroy = (error, callback) => {
    destroy(inBuilderTerms(error), callback);
    hooks.close?.();
  };
  // A signal that was already aborted has destroyed the stream in its constructor.
  if (stream.destroyed) hooks.close?.();
  return stream;
}

/** The engine would make it at the first spill, which may be hours into the job. */
function makeSpillFolder(folder: string | undefined): void {
  try {
    if (folder !== undefined) makeFolder(folder);
  } catch (error) {
    const message = `${BUILDER}: cannot make ${folder}: ${messageOf(error)}. Give workingDirectory() a writable folder`;
    throw new SpillwayError('SPILLWAY_SPILL_FAILED', message, { cause: error });
  }
}
