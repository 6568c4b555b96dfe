import type { Wait } from '../../task/task.js';
import { aggregate } from '../aggregate/aggregate.js';
import { reducerFunctionOf } from '../aggregate/folding.js';
import type { UserFunction } from '../common/functions.js';
import { GroupHandler, groupMerger, type HandlerArguments } from '../common/group-handler.js';
import type { Verb } from '../common/verb.js';
import { Values } from './values.js';

class FunctionHandler extends GroupHandler {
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

/** With an aggregator in place of a function, it is an aggregate whose rows are pairs. */
export const reduce: Verb<'reduce'> = {
  ...aggregate,
  createMerger(operation, options) {
    const reducer = reducerFunctionOf(operation);
    if (!reducer) return aggregate.createMerger(operation, options);
    return groupMerger(operation, options, (...base) => new FunctionHandler(reducer, options.context, ...base));
  },
};
