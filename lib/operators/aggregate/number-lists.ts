// The numbers of a quantile, before the shuffle and after it.
import type { QuantileFold } from '../../aggregators/quantile.js';
import type { Fold } from '../../aggregators/types.js';
import { ByteReader } from '../../base/bytes.js';
import { select } from '../../base/select.js';
import { LIST_PIECE_BYTES } from '../../base/thresholds.js';
import { readKey } from '../../codec/key.js';
import { writeNumberKey } from '../../codec/number-key.js';
import { readValue, writeValue } from '../../codec/value.js';
import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';
import type { BoundFold, FoldSet, StateAccumulator, StateStorage } from './fold-set.js';

/** In an array that grows by copying. */
const BYTES_PER_NUMBER = 16;
const NUMBERS_IN_PIECE = LIST_PIECE_BYTES / 8;
const FIRST_LENGTH = 1024;

/** Before the shuffle. A long list takes many entries, because a merge holds an entry of each run. */
export function listing(fold: Fold): Pick<BoundFold, 'fold' | 'storage'> {
  const storage: StateStorage & { size: number } = {
    size: 0,
    writeSome(out, numbers: number[]) {
      writeValue(out, numbers.splice(-NUMBERS_IN_PIECE));
      return numbers.length > 0;
    },
    clear: () => (storage.size = 0),
    release: () => storage.clear(),
  };
  function add(numbers: number[], number: number | undefined): unknown {
    storage.size += BYTES_PER_NUMBER;
    return fold.add(numbers, number);
  }
  return { storage, fold: { ...fold, add, fixedSize: true, objects: 3 } };
}

/** Puts one key's numbers in order: in an array while they fit, and then through a sort of their own. */
class NumberSorter implements StateAccumulator {
  count = 0;
  private numbers = new Float64Array(FIRST_LENGTH);
  private store: RunStore | undefined;
  private readonly mostCount: number;

  constructor(private readonly options: StoreOptions) {
    // The array doubles, and the sort that takes over needs room beside it.
    this.mostCount = options.account.allowance / options.sharers / (BYTES_PER_NUMBER * 2);
  }

  add(number: number): void {
    if (this.count === this.numbers.length && !this.store) this.makeRoom();
    if (this.store) addTo(this.store, number);
    else this.numbers[this.count] = number;
    this.count++;
  }

  addStored(reader: ByteReader): void {
    for (const number of readValue(reader) as number[]) this.add(number);
  }

  /** The numbers at these places in their order, which ascend. */
  pick(places: number[]): number[] {
    if (!this.store) {
      select(this.numbers, this.count, places);
      return places.map((place) => this.numbers[place]);
    }
    const picked: number[] = [];
    const reader = new ByteReader();
    this.store.readAll((cursor) => {
      for (let place = 0; picked.length < places.length; place++) {
        const entry = cursor.next()!;
        if (place === places[picked.length]) picked.push(readKey(reader.moveTo(entry, entry.keyStart)) as number);
      }
    });
    return picked;
  }

  clear(): void {
    this.count = 0;
    this.store?.close();
    this.store = undefined;
  }

  private makeRoom(): void {
    const { numbers } = this;
    if (numbers.length < this.mostCount) {
      (this.numbers = new Float64Array(numbers.length * 2)).set(numbers);
      return;
    }
    const store = (this.store = new RunStore(this.options));
    for (const number of numbers) addTo(store, number);
    this.numbers = new Float64Array(FIRST_LENGTH);
  }
}

function addTo(store: RunStore, number: number): void {
  const out = store.buffer.begin();
  writeNumberKey(out, number);
  store.buffer.add(out.length, 0);
  store.makeRoom();
}

/** After the shuffle, for one key after another. Its state is in the sorter. */
export function ordering(fold: Fold, options: StoreOptions, set: FoldSet): Pick<BoundFold, 'fold' | 'accumulator'> {
  const sorter = new NumberSorter(options);
  function add(_: unknown, number: number | undefined): void {
    if (number !== undefined) set.orHalt(() => sorter.add(number));
  }
  function finish(): unknown {
    const result = set.orHalt(() => (fold as QuantileFold).ofOrdered(sorter.count, (places) => sorter.pick(places)));
    sorter.clear();
    return result;
  }
  return { accumulator: sorter, fold: { ...fold, init: () => undefined, add, finish } };
}
