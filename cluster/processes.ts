// The two processes that the submitting machine starts. Neither goes through a shell, and what they print is no data.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { deserialize } from 'node:v8';
import { messageOf, type PackedError, unpackError } from '../lib/api/engine.js';
import { TASK_SCRIPT } from './bundle.js';
import { clusterFailed, frameHeader, framesIn, parseJson } from './frames.js';
import { type Description, type Job, Tag } from './protocol.js';

const STANDARD_ERROR = 2;
const FRAMES_OUT = 3;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export function unpackFailure(packed: string): unknown {
  return unpackError((deserialize(Buffer.from(packed, 'base64')) as { error: PackedError }).error);
}

/** Says how the child ended. A signal to this process is passed on, so that no job is left running unseen. */
async function endOf(child: ChildProcess): Promise<string> {
  let received: string | undefined;
  const stop = () => child.kill('SIGTERM');
  const pass = (signal: string) => ((received = signal), stop());
  for (const signal of SIGNALS) process.on(signal, pass);
  process.on('exit', stop);
  try {
    const [status, signal] = (await once(child, 'close')) as [number | null, string | null];
    if (received) throw clusterFailed(`The job was stopped by ${received}`);
    return signal ?? `status ${status}`;
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
    process.off('exit', stop);
  }
}

/** Loads the bundled job as a task will, and asks for its phases. */
export async function describeJob(folder: string, job: Job): Promise<Description> {
  const child = spawn(process.execPath, [join(folder, TASK_SCRIPT), String(FRAMES_OUT)], {
    stdio: ['pipe', STANDARD_ERROR, STANDARD_ERROR, 'pipe'],
  });
  const order = Buffer.from(JSON.stringify({ kind: 'describe', job }));
  // If it has gone before it has read this, its end says why.
  child.stdin!.on('error', () => undefined).end(Buffer.concat([frameHeader(Tag.order, order.length), order]));
  const [end, output] = await Promise.all([endOf(child), buffer(child.stdio[FRAMES_OUT] as Readable)]);
  const [frame] = framesIn(output);
  if (!frame) throw clusterFailed(`The job file ended its process, with ${end}, before it gave its stages`);
  if (frame.tag === Tag.failure) throw unpackFailure(parseJson<{ packed: string }>(frame).packed);
  return parseJson(frame);
}

export async function sparkSubmit(words: string[]): Promise<string> {
  if (process.platform === 'win32') throw clusterFailed('Jobs cannot be submitted to Spark from Windows. Use WSL');
  const { SPARK_HOME: home } = process.env;
  const atHome = home && join(home, 'bin', 'spark-submit');
  const command = atHome && fs.existsSync(atHome) ? atHome : 'spark-submit';
  try {
    return await endOf(spawn(command, words, { stdio: ['ignore', STANDARD_ERROR, STANDARD_ERROR] }));
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (!syscall) throw cause;
    const problem = code === 'ENOENT' ? 'Cannot find spark-submit' : `Cannot start ${command} (${messageOf(cause)})`;
    const remedy =
      'Install Java 17, Python 3.9 or later and Spark (pip install pyspark), and put spark-submit on the PATH or set SPARK_HOME';
    throw clusterFailed(`${problem}. ${remedy}`, cause);
  }
}
