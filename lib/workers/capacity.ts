// How many workers the process has cores, memory and address space for.
import os from 'node:os';
import type { ResourceLimits } from 'node:worker_threads';
import { cpuQuota, freeAddressSpace, memoryLimit } from '../base/system-limits.js';
import { Account, limitFor } from '../memory/ledger.js';

const MB = 1024 * 1024;

/** What a busy worker has resident besides its part of `memory`: Node's start, two heaps, compiled code and arenas. */
const WORKER_BYTES = 45 * MB;
/** The same for the calling thread, with Node's own program. */
const CALLER_BYTES = 80 * MB;
/** V8's default lets each worker's young generation take 48MB, which is more than many jobs' whole budget. */
const YOUNG_GENERATION_MB = 12;
/** V8 lets a heap with a lower limit than this grow in smaller steps. */
const SMALL_HEAP_MB = 1024;

/** Where address space is short, a worker gets this range for compiled code in place of Node's 512MB. */
const CODE_RANGE_MB = 32;
/** What it then maps, with room for its heap to grow: 110MB at its start up to Node 24, and 390MB on Node 26. */
const WORKER_ADDRESSES = (parseInt(process.versions.node) <= 24 ? 256 : 512) * MB;
/** Left for the threads of Node and V8, for each of which the C library maps 64MB once it has work. */
const SPARE_ADDRESSES = 512 * MB;

export const NO_ROOM = 'the process has too little memory or address space for a worker';

export function coreCount(): number {
  return Math.min(os.availableParallelism(), Math.max(1, Math.round(cpuQuota())));
}

/** The most that 'auto' gives a segment with this budget. One worker alone would only take the calling thread's place. */
export function autoWorkers(budget: number): number {
  const count = Math.min(coreCount(), Math.floor((memoryLimit() - CALLER_BYTES - budget) / WORKER_BYTES));
  return count > 1 ? count : 0;
}

export function whyNoWorkers(): string {
  return coreCount() === 1 ? 'the process has one core' : NO_ROOM;
}

/** `running` workers count as full-grown, though they may only be starting. A stage that `insists` takes its chance with memory. */
export function hasRoomForWorker(running: number, insists: boolean): boolean {
  const budget = limitFor(undefined);
  const needed = (running + 1) * WORKER_ADDRESSES + SPARE_ADDRESSES;
  if (freeAddressSpace() < needed + budget) return false;
  if (insists) return true;
  // The application's own data counts too.
  const others = process.memoryUsage.rss() - running * WORKER_BYTES - Account.outstanding();
  return Math.max(CALLER_BYTES, others) + (running + 1) * WORKER_BYTES + budget <= memoryLimit();
}

export function workerLimits(): ResourceLimits {
  const limitMb = Math.floor(memoryLimit() / MB);
  return {
    maxYoungGenerationSizeMb: YOUNG_GENERATION_MB,
    ...(limitMb < SMALL_HEAP_MB && { maxOldGenerationSizeMb: limitMb }),
    ...(freeAddressSpace() < Infinity && { codeRangeSizeMb: CODE_RANGE_MB }),
  };
}
