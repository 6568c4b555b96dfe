// Speaks the task protocol, in place of the Python driver.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';

const FRAMES_OUT = 3;

export function frame(tag, payload) {
  const bytes = Buffer.isBuffer(payload) ? payload : Buffer.from(JSON.stringify(payload));
  const header = Buffer.alloc(5, tag);
  header.writeUInt32LE(bytes.length, 1);
  return Buffer.concat([header, bytes]);
}

export const END = frame('E', Buffer.alloc(0));

export function splitFrames(label, bytes) {
  return [frame('S', label), ...(bytes.length > 0 ? [frame('D', bytes)] : []), frame('D', Buffer.alloc(0))];
}

/** `payloads(tag)` gives those of the task's frames that have the tag. */
export function runTask(folder, order, frames) {
  const { job } = JSON.parse(fs.readFileSync(join(folder, 'plan.json'), 'utf8'));
  const { output, status } = spawnSync(process.execPath, [join(folder, 'bundle', 'task.js'), `${FRAMES_OUT}`], {
    input: Buffer.concat([frame('O', { job, ...order }), ...frames]),
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    cwd: folder,
    maxBuffer: 2 ** 28,
  });
  const given = [];
  for (let bytes = output[FRAMES_OUT]; bytes.length > 0;) {
    const end = 5 + bytes.readUInt32LE(1);
    given.push({ tag: String.fromCharCode(bytes[0]), payload: bytes.subarray(5, end) });
    bytes = bytes.subarray(end);
  }
  const payloads = (wanted) => given.filter(({ tag }) => tag === wanted).map(({ payload }) => payload);
  const [answer, failure] = ['E', 'F'].map((tag) => payloads(tag).map((payload) => JSON.parse(payload))[0]);
  return { status, payloads, answer, failure, printed: `${output[1]}` };
}

/** The blocks of several tasks, numbered as they arrive at the next. */
export function arrivals(tasks, side = 0) {
  const blocks = tasks.flatMap((task) => task.payloads('B').map((block, at) => ({ block, goesOn: at > 0 })));
  return blocks.map(({ block, goesOn }, number) => {
    const firstEnd = 8 + block.readUInt32LE(0);
    const lastEnd = firstEnd + block.readUInt32LE(4);
    const header = Buffer.from([0, 0, 0, 0, side, Number(goesOn), 0, 0]);
    header.writeUInt32LE(number);
    return {
      first: block.toString('hex', 8, firstEnd),
      last: block.toString('hex', firstEnd, lastEnd),
      frame: frame('B', Buffer.concat([header, block.subarray(lastEnd)])),
    };
  });
}
