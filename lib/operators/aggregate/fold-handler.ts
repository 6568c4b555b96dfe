// Gives each key's result of aggregators.
import { formatSize } from '../../base/options.js';
import { estimateSize } from '../../codec/size.js';
import { readValue } from '../../codec/value.js';
import { NO_STATE } from '../../codec/value-tags.js';
import type { Wait } from '../../task/task.js';
import { GroupHandler, type HandlerArguments } from '../common/group-handler.js';
import type { FoldSet } from './fold-set.js';

export interface FoldOutput {
  folds: FoldSet;
  /** The shuffle's budget. */
  memory: number;
  /** The shuffle carried states; otherwise values. */
  early: boolean;
  /** `results` is reused. */
  toRecord(key: unknown, results: unknown[]): unknown;
  /** There is a record even for no input. */
  always: boolean;
}

/** A state takes up to about this many times its stored bytes on the heap. */
const HEAP_GROWTH = 32;

export class FoldHandler extends GroupHandler {
  private readonly states: unknown[];
  /** The stored bytes that have gone into the key's states since they were last weighed. */
  private unweighed = 0;
  private warned = false;

  constructor(
    private readonly plan: FoldOutput,
    ...base: HandlerArguments
  ) {
    super(...base);
    plan.folds.begin(this.reporter);
    this.states = plan.folds.folds.map(() => undefined);
  }

  override async handleAll(): Promise<void> {
    try {
      await super.handleAll();
      if (!this.plan.always || this.reporter.in > 0) return;
      this.key = null;
      this.plan.folds.init(this.states, 0);
      await this.finish();
    } finally {
      this.clearAccumulators();
    }
  }

  protected handle(): Wait {
    this.unweighed = 0;
    return this.plan.early ? this.mergeStates() : this.foldValues();
  }

  private mergeStates(): Wait {
    const { groups } = this.source;
    const { values } = groups;
    const { folds, bound } = this.plan.folds;
    const { states } = this;
    for (let first = true; groups.hasValue(); first = false) {
      for (let at = 0; at < folds.length; at++) {
        const { accumulator } = bound[at];
        const start = values.position;
        if (accumulator) {
          accumulator.addStored(values, groups.entryEnd);
        } else if (values.bytes[start] === NO_STATE) {
          values.position++;
        } else {
          const state = readValue(values, this.source.headers);
          try {
            states[at] = first ? state : folds[at].merge(states[at], state);
          } catch (error) {
            return this.failed(error);
          }
          this.grewBy(values.position - start);
        }
      }
    }
    return this.finish();
  }

  private async foldValues(): Promise<void> {
    const { source, states } = this;
    const { values } = source.groups;
    const { folds } = this.plan;
    folds.init(states, 0);
    for (let start = values.position; source.advance(); start = values.position) {
      try {
        folds.read(source.value);
        folds.add(states, 0);
      } catch (error) {
        await this.reporter.reject(error, source.value, [this.key]);
      }
      // A value at the start of a block is not counted, which only puts the weighing off a little.
      this.grewBy(Math.max(1, values.position - start));
    }
    await this.finish();
  }

  /** Nothing can bound a state such as `collect`'s, so the user is told before the process runs out of memory. */
  private grewBy(bytes: number): void {
    const { memory } = this.plan;
    if ((this.unweighed += bytes) * HEAP_GROWTH < memory || this.warned) return;
    this.unweighed = 0;
    this.warned = estimateSize(this.states) > memory;
    if (!this.warned) return;
    const message =
      `The aggregators hold more than memory (${formatSize(memory)}) for one key, and that cannot spill. ` +
      'Use reduce with a function, which reads the values from disk as they are needed, or raise memory';
    this.plan.folds.warn('SPILLWAY_STATE_TOO_BIG', message);
  }

  private finish(): Wait {
    const { states, plan } = this;
    const { folds, anyCustom } = plan.folds;
    const key = anyCustom ? this.key : undefined;
    try {
      for (let at = 0; at < folds.length; at++) states[at] = folds[at].finish(states[at], key);
    } catch (error) {
      return this.failed(error);
    }
    return this.output(plan.toRecord(this.key, states));
  }

  protected override failed(error: unknown): Wait {
    this.clearAccumulators();
    return super.failed(error);
  }

  private clearAccumulators(): void {
    for (const { accumulator } of this.plan.folds.bound) accumulator?.clear();
  }
}
