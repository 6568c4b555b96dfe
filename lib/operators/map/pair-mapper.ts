import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Wait } from '../../task/task.js';
import { isPair } from '../common/grouping.js';
import { isIterable } from '../common/spread.js';
import { FlatMapTransform } from './transforms.js';

/** A builder's mapper. Its pairs are checked here, where the input record that led to a wrong one is still known. */
export class PairMapper extends FlatMapTransform {
  protected override settle(result: unknown): Wait {
    if (result === null || result === undefined) return undefined;
    return typeof result === 'object' && isIterable(result) ? this.spread(result) : this.refuse(result);
  }

  protected override item(value: unknown): Wait {
    return isPair(value) ? super.item(value) : this.refuse(value);
  }

  private refuse(value: unknown): Wait {
    const message =
      `The mapper must give [key, value] pairs, but gave ${preview(value)}. ` +
      'Yield each pair, or return an array of them, even of one: [[key, value]]';
    return this.failed(new SpillwayError('SPILLWAY_NOT_A_PAIR', message));
  }
}
