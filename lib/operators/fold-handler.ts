// Gives each key's result of aggregators.
import { readValue } from '../codec/value.js';
import { KernelMerge } from '../shuffle/kernel-merge.js';
import type { FoldSet } from './folding.js';
import { GroupHandler, type HandlerArguments } from './group-mergers.js';
import type { JsonRowWriter } from './json-row-writer.js';
import { textTargetFor } from './record-mergers.js';
import type { Wait } from './task.js';
import type { TextTarget } from './text-target.js';
import { TotalsJson } from './totals-json.js';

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
  private readonly totalsJson: TotalsJson | undefined;

  constructor(
    private readonly plan: FoldOutput,
    ...base: HandlerArguments
  ) {
    super(...base);
    this.states = plan.folds.folds.map(() => undefined);
    this.jsonl = plan.json && textTargetFor(this.next, 'jsonl');
    const { cursor } = this.source.groups;
    const { totals } = plan.folds;
    if (this.jsonl && totals && plan.early && cursor instanceof KernelMerge) {
      this.totalsJson = new TotalsJson(cursor, plan.json!.shape, totals);
    }
  }

  override async handleAll(): Promise<void> {
    await super.handleAll();
    if (!this.plan.always || this.tally.in > 0) return;
    this.key = null;
    this.plan.folds.init(this.states, 0);
    await this.finish();
  }

  protected override takeShortcut(): Wait {
    const { totalsJson, tally } = this;
    while (totalsJson !== undefined && this.source.groups.skipGroups(() => totalsJson.skipPlainKeys())) {
      tally.in += totalsJson.count;
      tally.out += totalsJson.count;
      const wait = totalsJson.writeTo(this.jsonl!);
      if (wait !== undefined) return wait;
    }
    return undefined;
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
