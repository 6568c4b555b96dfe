// What the system allows this process. Node heeds only the process's own control group, and before Node 22 no CPU quota.
import fs from 'node:fs';
import os from 'node:os';

/** Gives the text of a file, or nothing. */
export type Read = (path: string) => string | undefined;

function readSystemFile(path: string): string | undefined {
  try {
    // Every job waits for this, and a throw costs more than a read.
    return process.platform === 'linux' && fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}

const least = (limits: number[]) => Math.min(...limits.filter((limit) => limit > 0));

/** Infinity where there is no limit. */
export interface GroupLimits {
  cores: number;
  bytes: number;
}

/** The least limits of the process's control groups and of those above them, in both versions of the interface. */
export function readGroupLimits(read: Read): GroupLimits {
  const mounts = (read('/proc/self/mountinfo') ?? '').split('\n').filter((line) => line.includes(' - cgroup'));
  const cores: number[] = [];
  const bytes: number[] = [];
  for (const line of (read('/proc/self/cgroup') ?? '').split('\n')) {
    const [, names, ...rest] = line.split(':');
    if (rest.length === 0) continue;
    const controller = names.split(',').find((name) => name === '' || name === 'cpu' || name === 'memory');
    for (const folder of controller === undefined ? [] : foldersOf(rest.join(':'), controller, mounts)) {
      const number = (file: string) => Number(read(`${folder}/${file}`));
      if (controller === '') {
        const [quota, period] = (read(`${folder}/cpu.max`) ?? '').split(' ').map(Number);
        cores.push(quota / period);
        bytes.push(number('memory.max'), number('memory.high'));
      }
      if (names.includes('cpu')) cores.push(number('cpu.cfs_quota_us') / number('cpu.cfs_period_us'));
      if (names.includes('memory')) bytes.push(number('memory.limit_in_bytes'));
    }
  }
  return { cores: least(cores), bytes: least(bytes) };
}

/** From the top down. Version 2 has one tree, whose controller has no name. */
function foldersOf(group: string, controller: string, mounts: string[]): string[] {
  const mount = mounts.findLast((line) =>
    controller === '' ? line.includes(' - cgroup2 ') : line.split(' ').at(-1)!.split(',').includes(controller),
  );
  if (mount === undefined) return [];
  const [root, point] = mount
    .split(' ')
    .slice(3, 5)
    .map((path) => path.replaceAll('\\040', ' '));
  // A container has only its own part of the tree mounted.
  const below = root === '/' || group.startsWith(`${root}/`) ? group.slice(root.length) : '';
  const folders = [point];
  for (const step of below.split('/')) if (step !== '') folders.push(`${folders.at(-1)}/${step}`);
  return folders;
}

let groupLimits: GroupLimits | undefined;
let addressLimit: number | undefined;

const ofGroups = () => (groupLimits ??= readGroupLimits(readSystemFile));

export function cpuQuota(): number {
  return ofGroups().cores;
}

/** The most bytes that the process may have resident. */
export function memoryLimit(): number {
  return least([ofGroups().bytes, process.constrainedMemory(), os.totalmem()]);
}

/** The bytes that the process may yet map, under `ulimit -v`. */
export function freeAddressSpace(): number {
  addressLimit ??= least([Number(/^Max address space +(\d+)/m.exec(readSystemFile('/proc/self/limits') ?? '')?.[1])]);
  if (addressLimit === Infinity) return Infinity;
  return addressLimit - 1024 * Number(/^VmSize:\s*(\d+)/m.exec(readSystemFile('/proc/self/status') ?? '')?.[1] ?? 0);
}

/** V8 maps this much for a WebAssembly memory of any size. */
const ARENA_ADDRESSES = 10 * 1024 ** 3;

/** An arena that only just fits would leave no room for the heaps, and other threads may be asking at the same moment. */
export function hasRoomForArena(): boolean {
  return freeAddressSpace() >= ARENA_ADDRESSES * (os.availableParallelism() + 2);
}
