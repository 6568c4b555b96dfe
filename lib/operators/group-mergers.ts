// Mergers that give output for each key.
import type { EntryCursor } from '../shuffle/entry.js';
import { GroupReader } from '../shuffle/group-reader.js';
import type { UserFunction } from './functions.js';
import { ValueSource } from './group-values.js';
import type { Shape } from './grouping.js';
import type { Merger, MergerOptions } from './merger.js';
import { Values } from './reducer-values.js';
import { Spreader } from './spread.js';
import { Halt, type Tally } from './tally.js';
import type { Consumer, Wait } from './task.js';

const UNREAD = Symbol('unread');

/** Handles the groups of one task. `tally.in` counts them. */
export abstract class GroupHandler extends Spreader {
  private decodedKey: unknown;

  constructor(
    protected readonly source: ValueSource,
    protected readonly tally: Tally,
    protected readonly next: Consumer,
  ) {
    super(tally.work.port);
  }

  /** Decoded only if it is asked for. */
  protected get key(): unknown {
    if (this.decodedKey === UNREAD) this.decodedKey = this.source.groups.key();
    return this.decodedKey;
  }

  protected set key(key: unknown) {
    this.decodedKey = key;
  }

  async handleAll(): Promise<void> {
    for (let wait; (wait = this.handleUntilWait());) await wait;
  }

  protected abstract handle(): Wait;

  protected output(record: unknown): Wait {
    this.tally.out++;
    return this.next.push(record);
  }

  protected item(result: unknown): Wait {
    this.checkSource();
    return this.output([this.key, result]);
  }

  protected failed(error: unknown): Wait {
    this.checkSource();
    return this.tally.reject(error, this.key, [this.key]);
  }

  protected valuesAsArray(memory: number, remedy: string): unknown[] {
    try {
      return this.source.toArray(memory, remedy);
    } catch (error) {
      throw new Halt({ ...this.tally.fault(error, [this.key]), index: undefined });
    }
  }

  /** Comes before each group. It may handle whole groups in a quicker way. */
  protected takeShortcut(): Wait {
    return undefined;
  }

  private handleUntilWait(): Wait {
    for (;;) {
      this.checkSource();
      const pause = this.takeShortcut();
      if (pause !== undefined || !this.source.nextGroup()) return pause;
      this.tally.in++;
      this.decodedKey = UNREAD;
      const wait = this.handle();
      if (wait !== undefined) return wait;
    }
  }

  private checkSource(): void {
    if (this.source.failure) throw this.tally.halt(this.source.failure.error);
  }
}

export type HandlerArguments = ConstructorParameters<typeof GroupHandler>;

export function groupMerger(
  shape: Shape,
  { codec }: MergerOptions,
  create: (...base: HandlerArguments) => GroupHandler,
): Merger {
  return {
    emit: ([cursor]: EntryCursor[], tally, next) =>
      create(new ValueSource(new GroupReader(cursor), shape, codec), tally, next).handleAll(),
  };
}

export class ArrayHandler extends GroupHandler {
  constructor(
    private readonly memory: number,
    ...base: HandlerArguments
  ) {
    super(...base);
  }

  protected handle(): Wait {
    const values = this.valuesAsArray(this.memory, 'Use reduce, which reads them from disk as they are needed');
    return this.output({ key: this.key, values });
  }
}

export class FunctionHandler extends GroupHandler {
  constructor(
    private readonly reducer: UserFunction,
    private readonly context: unknown,
    ...base: HandlerArguments
  ) {
    super(...base);
  }

  protected handle(): Wait {
    const { reducer } = this;
    let result: unknown;
    try {
      result = reducer(this.key, new Values(this.source), this.context);
    } catch (error) {
      return this.failed(error);
    }
    return this.whenReady(result);
  }
}
