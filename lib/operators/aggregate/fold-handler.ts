// Gives each key's result of aggregators.
import { formatSize } from '../../base/options.js';
import { estimateSize } from '../../codec/size.js';
import { readValue } from '../../codec/value.js';
import { KernelMerge } from '../../shuffle/kernel-merge.js';
import type { Wait } from '../../task/task.js';
import { GroupHandler, type HandlerArguments } from '../common/group-handler.js';
import { textTargetFor } from '../common/record-reader.js';
import type { TextTarget } from '../output/text-target.js';
import type { FoldSet } from './fold-set.js';
import type { JsonRowWriter } from './json-row-writer.js';
import { TotalsJson } from './totals-json.js';

export interface FoldOutput {
  folds: FoldSet;
  /** The shuffle's budget. */
  memory: number;
  /** The shuffle carried states; otherwise values. */
  early: boolean;
  /** `results` is reused. */
  toRecord(key: unknown, results: unknown[]): unknown;
  /** Set if a record is just a key and results, in this order. */
  json?: JsonRowWriter;
  /** There is a record even for no input. */
  always: boolean;
}

/** A state takes up to about this many times its stored bytes on the heap. */
const HEAP_GROWTH = 32;

export class FoldHandler extends GroupHandler {
  private readonly states: unknown[];
  private readonly jsonl: TextTarget | undefined;
  private readonly totalsJson: TotalsJson | undefined;
  /** The stored bytes that have gone into the key's states since they were last weighed. */
  private unweighed = 0;
  private warned = false;

  constructor(
    private readonly plan: FoldOutput,
    ...base: HandlerArguments
  ) {
    super(...base);
    plan.folds.reporter = this.reporter;
    this.states = plan.folds.folds.map(() => undefined);
    this.jsonl = plan.json && textTargetFor(this.next, 'jsonl');
    const { cursor } = this.source.groups;
    const { totals } = plan.folds;
    if (this.jsonl && totals && plan.early && cursor instanceof KernelMerge) {
      this.totalsJson = new TotalsJson(cursor, plan.json!.shape, totals);
    }
  }

  override async handleAll(): Promise<void> {
    try {
      await super.handleAll();
      if (!this.plan.always || this.reporter.in > 0) return;
      this.key = null;
      this.plan.folds.init(this.states, 0);
      await this.finish();
    } finally {
      for (const { counter } of this.plan.folds.bound) counter?.clear();
    }
  }

  protected override takeShortcut(): Wait {
    const { totalsJson, reporter } = this;
    while (totalsJson !== undefined && this.source.groups.skipGroups(() => totalsJson.skipPlainKeys())) {
      reporter.in += totalsJson.count;
      reporter.out += totalsJson.count;
      const wait = totalsJson.writeTo(this.jsonl!);
      if (wait !== undefined) return wait;
    }
    return undefined;
  }

  protected handle(): Wait {
    this.unweighed = 0;
    return this.plan.early ? this.mergeStates() : this.foldValues();
  }

  private mergeStates(): Wait {
    const { groups } = this.source;
    const { values } = groups;
    const { folds, bound, anySets } = this.plan.folds;
    const { states } = this;
    for (let first = true; groups.hasValue();) {
      const part = anySets ? (readValue(values) as number) : 0;
      if (part > 0) {
        bound[part - 1].counter!.addStored(values);
        continue;
      }
      const start = values.position;
      for (let at = 0; at < folds.length; at++) {
        if (anySets && bound[at].counter) {
          if (first) states[at] = folds[at].init();
          continue;
        }
        const state = readValue(values);
        try {
          states[at] = first ? state : folds[at].merge(states[at], state);
        } catch (error) {
          return this.failed(error);
        }
      }
      first = false;
      this.grewBy(values.position - start);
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
    this.reporter.out++;
    return plan.json!.write(groups, states, jsonl);
  }
}
