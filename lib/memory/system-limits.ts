// What the system allows this process. Node heeds only the process's own control group, and before Node 22 no CPU quota.
import fs from 'node:fs';
import os from 'node:os';
import { posix } from 'node:path';

/** Gives the text of a file, or nothing. */
export type Read = (path: string) => string | undefined;

function readSystemFile(path: string): string | undefined {
  try {
    return process.platform === 'linux' ? fs.readFileSync(path, 'latin1') : undefined;
  } catch {
    return undefined;
  }
}

const linesOf = (text: string | undefined) => (text ?? '').split('\n').filter(Boolean);
const unescaped = (path: string) =>
  path.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(parseInt(code, 8)));

/** The folders of the process's control group and of those above it, in both versions of the interface. */
function groupFolders(controller: string, read: Read): string[] {
  const mounts = linesOf(read('/proc/self/mountinfo')).flatMap((line) => {
    const [own, system = ''] = line.split(' - ');
    if (!system.startsWith('cgroup')) return [];
    const [root, point] = own.split(' ').slice(3, 5).map(unescaped);
    const [type, , options] = system.split(' ');
    return { root, point, controllers: type === 'cgroup2' ? [''] : options.split(',') };
  });
  return linesOf(read('/proc/self/cgroup')).flatMap((line) => {
    const [, names, ...rest] = line.split(':');
    const name = names.split(',').find((other) => other === controller || other === '');
    const mount = mounts.findLast(({ controllers }) => name !== undefined && controllers.includes(name));
    if (!mount) return [];
    // A container has only its own part of the tree mounted.
    const below = posix.relative(mount.root, rest.join(':'));
    const steps = below === '' || below.startsWith('..') ? [] : below.split('/');
    return [mount.point, ...steps.map((_, at) => posix.join(mount.point, ...steps.slice(0, at + 1)))];
  });
}

const least = (limits: number[]) => Math.min(...limits.filter((limit) => limit > 0));

/** In cores; Infinity if there is none. */
export function readCpuQuota(read: Read): number {
  const quotas = groupFolders('cpu', read).map((folder) => {
    const [quota, period] = read(`${folder}/cpu.max`)?.split(' ') ?? [
      read(`${folder}/cpu.cfs_quota_us`),
      read(`${folder}/cpu.cfs_period_us`),
    ];
    return Number(quota) / Number(period);
  });
  return least(quotas);
}

export function readMemoryLimit(read: Read): number {
  const files = ['memory.max', 'memory.high', 'memory.limit_in_bytes'];
  return least(
    groupFolders('memory', read).flatMap((folder) => files.map((file) => Number(read(`${folder}/${file}`)))),
  );
}

let quota: number | undefined;
let groupLimit: number | undefined;
let addressLimit: number | undefined;

export function cpuQuota(): number {
  return (quota ??= readCpuQuota(readSystemFile));
}

/** The most bytes that the process may have resident. */
export function memoryLimit(): number {
  return least([(groupLimit ??= readMemoryLimit(readSystemFile)), process.constrainedMemory(), os.totalmem()]);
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
