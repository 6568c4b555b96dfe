import type { Account } from '../memory/ledger.js';
import { BATCH_RECORDS } from '../memory/size-sampler.js';
import { concurrencyOf, type Segment } from '../plan/plan.js';
import { branchesOf } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import { autoWorkers } from '../workers/capacity.js';
import type { Limits } from './assignments.js';
import type { SpecBase } from './executor.js';
import type { Scope } from './scope.js';

/** Below this much memory each, more threads only make more, smaller runs. */
const LEAST_BYTES_PER_WORKER = 16 * 1024 * 1024;
/** Each thread has about two tasks' output waiting to be put in order; together they get a fifth of the memory. */
const CREDIT_PART = 0.1;
const LEAST_CREDIT = 64 * 1024;
const MOST_CREDIT = 16 * 1024 * 1024;

/** How many threads a segment wants, and how much each may have on its way. */
export class Sizing {
  /** For the input and output of tasks in flight. */
  readonly account: Account;
  readonly threads: number;
  readonly concurrency: number;
  readonly limits: Limits;

  /** `keepsLines`: a later segment takes this one's records, and may have to name their lines. */
  constructor(
    private readonly segment: Segment,
    private readonly scope: Scope,
    private readonly keepsLines: boolean,
  ) {
    const { units } = segment;
    for (const { shuffle } of units) if (shuffle) scope.accountOf(shuffle);
    const memories = units.flatMap(({ shuffle, settings }) => (shuffle?.settings ?? settings).memory ?? []);
    this.account = scope.openAccount(memories.length > 0 ? Math.min(...memories) : undefined);
    this.threads = threadsFor(segment, this.account.limit);
    this.concurrency = Math.max(...units.map(concurrencyOf));
    const credit =
      (this.account.allowance * CREDIT_PART) / (Math.max(1, this.threads) * this.concurrency * siblingsOf(segment));
    const batchSize = Math.min(...units.map(({ settings }) => settings.batchSize ?? BATCH_RECORDS));
    this.limits = {
      threads: Math.max(1, this.threads),
      wantsLongTasks: hasOwnAggregator(units[units.length - 1]),
      batchSize: this.concurrency > 1 ? 1 : batchSize,
      creditBytes: Math.floor(Math.min(MOST_CREDIT, Math.max(LEAST_CREDIT, credit))),
    };
  }

  /** For one of a number of threads that share the work. */
  specFor(threads: number): SpecBase {
    const { scope, limits, keepsLines } = this;
    const { units } = this.segment;
    const [first, last] = [units[0], units[units.length - 1]];
    const sides = last.operation.kind === 'join' ? 2 : 1;
    const windows = units.find(({ operation }) => operation.kind === 'window');
    return {
      windowsIn: windows && scope.specOf(windows.shuffle!, 1),
      creditBytes: limits.creditBytes,
      batchSize: this.concurrency > 1 ? BATCH_RECORDS : limits.batchSize,
      keepsLines,
      mergesFrom: first.role === 'merge' ? scope.specOf(first.shuffle!, threads) : undefined,
      collectsInto: last.role === 'collect' ? scope.specOf(last.shuffle!, threads * sides) : undefined,
    };
  }
}

/** How many segments like this one run at once: the sources of a merge, or the branches of a tee. */
function siblingsOf({ units }: Segment): number {
  const { from } = units[0].step;
  const { role, operation } = units[units.length - 1];
  const branches = from && 'tee' in from ? branchesOf(from.tee[from.tee.length - 1])!.length : 1;
  return branches * (role === 'collect' && operation.kind === 'relay' ? operation.sources : 1);
}

/** Its states must merge in input order, so a thread stores them all whenever another has had a task between. */
function hasOwnAggregator({ role, operation }: Unit): boolean {
  if (role !== 'collect') return false;
  if (operation.kind === 'aggregate') return operation.foldings.some(({ kind }) => kind !== 'builtIn');
  return operation.kind === 'reduce' && operation.reducer?.kind === 'custom';
}

function threadsFor({ placement }: Segment, memory: number): number {
  const { workers } = placement;
  if (typeof workers === 'number') return workers;
  const most = Math.min(autoWorkers(memory), Math.max(2, Math.floor(memory / LEAST_BYTES_PER_WORKER)));
  return workers === true ? Math.max(1, most) : most;
}
