// Mergers that give output for each key.
import { readValue } from '../codec/value.js';
import type { EntryCursor } from '../shuffle/entry.js';
import { GroupReader } from '../shuffle/group-reader.js';
import type { FoldSet } from './folding.js';
import type { UserFunction } from './functions.js';
import { Values, ValueSource } from './group-values.js';
import type { Shape } from './grouping.js';
import type { JsonRowWriter } from './json-row-writer.js';
import type { Merger, MergerOptions } from './merger.js';
import { textTargetFor } from './record-mergers.js';
import { Spreader } from './spread.js';
import { Halt, type Tally } from './tally.js';
import type { Consumer, Wait } from './task.js';
import type { TextTarget } from './text-target.js';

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

  private handleUntilWait(): Wait {
    for (this.checkSource(); this.source.nextGroup(); this.checkSource()) {
      this.tally.in++;
      this.decodedKey = UNREAD;
      const wait = this.handle();
      if (wait !== undefined) return wait;
    }
    return undefined;
  }

  private checkSource(): void {
    if (this.source.failure) throw this.tally.halt(this.source.failure.error);
  }
}

type HandlerArguments = ConstructorParameters<typeof GroupHandler>;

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

export interface FoldOutput {
  folds: FoldSet;
  /** The shuffle carried states; otherwise values. */
  early: boolean;
  /** `results` is reused. */
  toRecord(key: unknown, results: unknown[]): unknown;
  /** Set if a record is just a key and results, in this order. */
  json?: JsonRowWriter;
  /** There is a record even for no input. */
  always: boolean;
}

export class FoldHandler extends GroupHandler {
  private readonly states: unknown[];
  private readonly jsonl: TextTarget | undefined;

  constructor(
    private readonly plan: FoldOutput,
    ...base: HandlerArguments
  ) {
    super(...base);
    this.states = plan.folds.folds.map(() => undefined);
    this.jsonl = plan.json && textTargetFor(this.next, 'jsonl');
  }

  override async handleAll(): Promise<void> {
    await super.handleAll();
    if (!this.plan.always || this.tally.in > 0) return;
    this.key = null;
    this.plan.folds.init(this.states, 0);
    await this.finish();
  }

  protected handle(): Wait {
    if (!this.plan.early) return this.foldValues();
    const { groups } = this.source;
    const { folds } = this.plan.folds;
    const { states } = this;
    for (let first = true; groups.hasValue(); first = false) {
      for (let at = 0; at < folds.length; at++) {
        const state = readValue(groups.values);
        try {
          states[at] = first ? state : folds[at].merge(states[at], state);
        } catch (error) {
          return this.failed(error);
        }
      }
    }
    return this.finish();
  }

  private async foldValues(): Promise<void> {
    const { source, states } = this;
    const { folds } = this.plan;
    folds.init(states, 0);
    while (source.advance()) {
      try {
        folds.read(source.value);
        folds.add(states, 0);
      } catch (error) {
        await this.tally.reject(error, source.value, [this.key]);
      }
    }
    await this.finish();
  }

  private finish(): Wait {
    const { states, plan, jsonl } = this;
    const { folds, anyCustom } = plan.folds;
    const key = anyCustom ? this.key : undefined;
    try {
      for (let at = 0; at < folds.length; at++) states[at] = folds[at].finish(states[at], key);
    } catch (error) {
      return this.failed(error);
    }
    const { groups } = this.source;
    if (jsonl === undefined || !plan.json!.takes(groups, states)) return this.output(plan.toRecord(this.key, states));
    this.tally.out++;
    return plan.json!.write(groups, states, jsonl);
  }
}
