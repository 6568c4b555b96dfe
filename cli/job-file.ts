// Loads a job file, wherever it lies and whichever copy of the package it would find.
import fs from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { SpillwayError } from '../lib/base/errors.js';
import { preview } from '../lib/base/preview.js';
import { sourceOf, UsageError } from './messages.js';

export interface JobParameters {
  input: string | string[] | undefined;
  output: string;
  args: Record<string, string>;
}

interface Manifest {
  bin?: { spillway?: string };
}

type Resolve = (specifier: string, context: unknown, next: (specifier: string, context: unknown) => unknown) => unknown;

const SHAPE = 'export default ({ input, output, args }) => [readJsonl(input), …, writeJsonl(output)]';

export function findJobFile(given: string): string {
  if (!fs.statSync(given, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no job file ${given}`);
  return fs.realpathSync.native(given);
}

function manifestFrom(location: string): string | undefined {
  try {
    return createRequire(location).resolve('spillway/package.json');
  } catch {
    return undefined;
  }
}

/** The command of the copy that the job file imports, if that is not this one. Only it can fuse and tune the job's stages. */
export function otherCommandFor(jobFile: string): string | undefined {
  const manifest = manifestFrom(jobFile);
  if (manifest === undefined || manifest === manifestFrom(import.meta.url)) return undefined;
  const command = (JSON.parse(fs.readFileSync(manifest, 'utf8')) as Manifest).bin?.spillway;
  const path = command && join(dirname(manifest), command);
  return path && fs.existsSync(path) ? pathToFileURL(path).href : undefined;
}

/** Lets a job file outside any project import the copy that is running. */
export function lendPackageTo(jobFile: string): void {
  // Unlike `require`, `import` does not look in NODE_PATH or the global folders.
  for (let folder = jobFile; folder !== dirname(folder); folder = dirname(folder)) {
    if (fs.existsSync(join(dirname(folder), 'node_modules', 'spillway'))) return;
  }
  const url = pathToFileURL(createRequire(import.meta.url).resolve('spillway')).href;
  const { registerHooks } = Module as { registerHooks?: (hooks: { resolve: Resolve }) => void };
  if (registerHooks) {
    return registerHooks({
      resolve: (name, context, next) => (name === 'spillway' ? { url, shortCircuit: true } : next(name, context)),
    });
  }
  const hook = `export const resolve = (name, context, next) => next(name === 'spillway' ? ${JSON.stringify(url)} : name, context)`;
  Module.register(`data:text/javascript,${encodeURIComponent(hook)}`);
}

/** The streams of the job, in order. */
export async function loadJob(jobFile: string, parameters: JobParameters): Promise<unknown[]> {
  const exported = (await importJob(jobFile)).default;
  // A module that was compiled to CommonJS keeps its default export one level down.
  const job = typeof exported === 'function' ? exported : (exported as { default?: unknown } | undefined)?.default;
  if (typeof job !== 'function') throw badJob(`${jobFile} must export a function as its default: ${SHAPE}`);
  let made: unknown;
  try {
    made = await (job as (parameters: JobParameters) => unknown)(parameters);
  } catch (error) {
    if (!(error instanceof SpillwayError)) throw error;
    if (parameters.input === undefined && /^read\w+: the path .* not undefined$/.test(error.message)) {
      throw new UsageError('The job reads its input, so give --input with a path, a glob, or - for standard input');
    }
    error.message = `${sourceOf(error) ?? jobFile}: ${error.message}`;
    throw error;
  }
  const streams: unknown[] = Array.isArray(made) ? made : [made];
  if (streams.length > 0 && streams.every(isStreamLike)) return streams;
  const wrong = streams.findIndex((stream) => !isStreamLike(stream));
  const problem =
    Array.isArray(made) && wrong >= 0 ? `item ${wrong + 1} is ${preview(made[wrong])}` : `it gave ${preview(made)}`;
  throw badJob(`The function in ${jobFile} must return a list of streams, but ${problem}`);
}

function isStreamLike(item: unknown): boolean {
  if (typeof item !== 'object' || item === null) return typeof item === 'function';
  return ['pipe', 'write', 'getWriter', 'readable', Symbol.iterator, Symbol.asyncIterator].some((name) => name in item);
}

async function importJob(jobFile: string): Promise<{ default?: unknown }> {
  try {
    return (await import(pathToFileURL(jobFile).href)) as { default?: unknown };
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    if (error.message.startsWith("Cannot find module 'spillway'")) {
      throw badJob(
        `${jobFile} cannot require 'spillway'. Install the package beside it, or use import in an .mjs file`,
      );
    }
    if ((error as NodeJS.ErrnoException).code === 'ERR_UNKNOWN_FILE_EXTENSION' && /\.[cm]?ts$/.test(jobFile)) {
      throw badJob(
        `This Node cannot load TypeScript. Use Node 22.18 or later, or install tsx and set NODE_OPTIONS='--import tsx'`,
      );
    }
    if (sourceOf(error) !== undefined) throw error;
    if (error instanceof SyntaxError) error.stack = await syntaxReport(jobFile);
    throw sourceOf(error) === undefined ? badJob(`Cannot load ${jobFile}: ${error.message}`) : error;
  }
}

/** A module's syntax error does not say where it is. Node's own check does. */
async function syntaxReport(jobFile: string): Promise<string> {
  const { spawnSync } = await import('node:child_process');
  return spawnSync(process.execPath, ['--check', jobFile], { encoding: 'utf8' }).stderr ?? '';
}

function badJob(message: string): SpillwayError {
  return new SpillwayError('SPILLWAY_MODULE_FAILED', message);
}
