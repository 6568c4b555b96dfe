import fs from 'node:fs';
import { callsOf } from '../lib/plan/calls.js';
import { linksOf } from './stages.js';

const WORKER_FRAME = /\bspillway:(.{0,200}?):(\d+):\d+/g;

/**
 * A worker compiles a function from its text, so its frames count lines from the function's start. Where just one
 * function of the job file can be meant, this makes them lines of that file.
 */
export function withJobFrames(error: unknown, jobFile: string, streams: unknown[]): unknown {
  if (!(error instanceof Error) || !error.stack?.match(WORKER_FRAME)) return error;
  const source = fs.readFileSync(jobFile, 'utf8');
  const functions = linksOf(streams)
    .flatMap(({ steps }) => steps)
    .filter(({ name }) => name === (error as { stage?: string }).stage)
    .flatMap(({ operation }) => callsOf(operation))
    .flatMap(({ call }) => (typeof call === 'function' ? { name: call.name || 'function', text: String(call) } : []));
  const stack = error.stack.replace(WORKER_FRAME, (frame, name: string, line: string) => {
    const fitting = functions.filter((fn) => fn.name === name && fn.text.split('\n').length >= Number(line));
    const at = fitting.length === 1 ? source.indexOf(fitting[0].text) : -1;
    if (at < 0 || at !== source.lastIndexOf(fitting[0].text)) return frame;
    return `${jobFile}:${source.slice(0, at).split('\n').length + Number(line) - 1}`;
  });
  // Reflect, because the error may be frozen.
  Reflect.set(error, 'stack', stack);
  return error;
}
