// Mergers that give output for each key.
import type { ShuffleOperation } from '../../plan/steps.js';
import type { EntryCursor } from '../../shuffle/entry.js';
import { GroupReader } from '../../shuffle/group-reader.js';
import { Halt, type Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import { ValueSource } from './group-values.js';
import { shapeOf } from './grouping.js';
import type { Merger, MergerOptions } from './merger.js';
import { Spreader } from './spread.js';

const UNREAD = Symbol('unread');

/** Handles the groups of one task. `reporter.in` counts them. */
export abstract class GroupHandler extends Spreader {
  private decodedKey: unknown;

  constructor(
    protected readonly source: ValueSource,
    protected readonly reporter: Reporter,
    protected readonly next: Consumer,
  ) {
    super(reporter.attempt.channel);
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
    this.reporter.out++;
    return this.next.push(record);
  }

  protected item(result: unknown): Wait {
    this.checkSource();
    return this.output([this.key, result]);
  }

  protected failed(error: unknown): Wait {
    this.checkSource();
    return this.reporter.reject(error, this.key, [this.key]);
  }

  protected valuesAsArray(memory: number, remedy: string): unknown[] {
    try {
      return this.source.toArray(memory, remedy);
    } catch (error) {
      throw new Halt({ ...this.reporter.fault(error, [this.key]), index: undefined });
    }
  }

  private handleUntilWait(): Wait {
    for (;;) {
      this.checkSource();
      if (!this.source.nextGroup()) return undefined;
      this.reporter.in++;
      this.decodedKey = UNREAD;
      const wait = this.handle();
      if (wait !== undefined) return wait;
    }
  }

  private checkSource(): void {
    if (this.source.failure) throw this.reporter.halt(this.source.failure.error);
  }
}

export type HandlerArguments = ConstructorParameters<typeof GroupHandler>;

export function groupMerger(
  operation: ShuffleOperation<unknown>,
  { codec }: MergerOptions,
  create: (...base: HandlerArguments) => GroupHandler,
): Merger {
  return {
    emit: ([cursor]: EntryCursor[], reporter, next) =>
      create(
        new ValueSource(
          new GroupReader(cursor, !!operation.sortBy),
          shapeOf(operation),
          codec,
          reporter.attempt.headers,
        ),
        reporter,
        next,
      ).handleAll(),
  };
}
