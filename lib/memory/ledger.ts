// Counts the bytes that jobs hold. The counters are shared memory, so every thread reserves without a message.
import { freeAddressSpace, memoryLimit } from '../base/system-limits.js';

/** A limit and what is reserved against it. Plain data: it can be posted to a worker. */
export interface Budget {
  limit: number;
  counters: BigInt64Array;
}

const RESERVED = 0;
/** In a budget: how many shuffles divide it. */
const CLAIMS = 1;
/** In an account: bytes on disk now, and ever written. */
const ON_DISK = 1;
const SPILLED = 2;

const DEFAULT_LIMIT = 256 * 1024 * 1024;

function counters(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(3 * BigInt64Array.BYTES_PER_ELEMENT));
}

function add(cells: BigInt64Array, index: number, amount: number): number {
  return Number(Atomics.add(cells, index, BigInt(amount))) + amount;
}

let processBudget: Budget | undefined;
const openAccounts = new Set<Account>();

/** Without a limit, the budget that the whole process shares. */
function budgetFor(limit: number | undefined): Budget {
  if (limit !== undefined) return { limit, counters: counters() };
  // A container must also hold Node itself, the workers' heaps and the application. Of address space, a
  // buffer needs twice its size while it grows.
  return (processBudget ??= {
    limit: Math.floor(Math.min(DEFAULT_LIMIT, memoryLimit() / 4, freeAddressSpace() / 8)),
    counters: counters(),
  });
}

/** What a stage that sets this `memory`, or none, may use. */
export function limitFor(memory: number | undefined): number {
  return budgetFor(memory).limit;
}

export interface AccountHandle {
  budget: Budget;
  own: BigInt64Array;
}

/** One consumer's part of a budget. Any thread may reserve and release; the thread that opened it closes it. */
export class Account {
  private claims = 0;

  constructor(readonly handle: AccountHandle) {}

  static open(limit: number | undefined): Account {
    const account = new Account({ budget: budgetFor(limit), own: counters() });
    openAccounts.add(account);
    return account;
  }

  /** Bytes reserved in all accounts that this thread opened. Zero whenever no job runs. */
  static outstanding(): number {
    return [...openAccounts].reduce((sum, account) => sum + account.reserved, 0);
  }

  get limit(): number {
    return this.handle.budget.limit;
  }

  /** The limit, divided among the shuffles that are running under it now. */
  get allowance(): number {
    return this.limit / Math.max(1, add(this.handle.budget.counters, CLAIMS, 0));
  }

  get reserved(): number {
    return add(this.handle.own, RESERVED, 0);
  }

  get spilledBytes(): number {
    return add(this.handle.own, SPILLED, 0);
  }

  claimShare(): this {
    this.claims++;
    add(this.handle.budget.counters, CLAIMS, 1);
    return this;
  }

  dropShare(): void {
    add(this.handle.budget.counters, CLAIMS, -this.claims);
    this.claims = 0;
  }

  /** For bytes that a job cannot go on without. Returns what the whole budget now has reserved. */
  reserve(bytes: number): number {
    add(this.handle.own, RESERVED, bytes);
    return add(this.handle.budget.counters, RESERVED, bytes);
  }

  tryReserve(bytes: number): boolean {
    if (this.reserve(bytes) <= this.limit) return true;
    this.release(bytes);
    return false;
  }

  release(bytes: number): void {
    this.reserve(-bytes);
  }

  /** Returns the bytes now on disk. A negative amount gives space back. */
  useDisk(bytes: number): number {
    if (bytes > 0) add(this.handle.own, SPILLED, bytes);
    return add(this.handle.own, ON_DISK, bytes);
  }

  /** After a failure, gives back what ended threads and dropped tasks still held. */
  forfeit(): void {
    this.release(this.reserved);
    // A task that resumes on this thread after its job has ended must not touch the shared count.
    this.dropShare();
    this.handle.budget = { limit: this.limit, counters: counters() };
  }

  close(): void {
    this.dropShare();
    if (this.reserved === 0) openAccounts.delete(this);
  }
}
