import { bytesOfIdentity, type Identity } from '../aggregators/count-distinct.js';
import { writeKey } from '../codec/key.js';
import { GroupReader } from '../shuffle/group-reader.js';
import { RunStore, type StoreOptions } from '../shuffle/run-store.js';

/** The part of its share that the Set may take. Past that, sorting is no slower than a Set is. */
const SET_PART = 0.25;
const LARGEST_SET = 16 * 1024 * 1024;

/** Counts one key's distinct values after the shuffle: in a Set while they fit, and then through a sort of their own. */
export class DistinctCounter {
  private seen = new Set<Identity>();
  private seenBytes = 0;
  private store: RunStore | undefined;
  private readonly mostBytes: number;

  constructor(private readonly options: StoreOptions) {
    this.mostBytes = Math.min(LARGEST_SET, (options.account.allowance / options.sharers) * SET_PART);
  }

  add(identity: Identity): void {
    const { seen, store } = this;
    if (store !== undefined) return addTo(store, identity);
    if (seen.size === seen.add(identity).size) return;
    this.seenBytes += bytesOfIdentity(identity);
    if (this.seenBytes <= this.mostBytes) return;
    this.store = new RunStore(this.options);
    for (const each of seen) addTo(this.store, each);
    seen.clear();
  }

  /** Leaves it empty. */
  takeCount(): number {
    const count = this.store ? this.countSorted(this.store) : this.seen.size;
    this.clear();
    return count;
  }

  clear(): void {
    if (this.seen.size > 0) this.seen = new Set();
    this.seenBytes = 0;
    this.store?.close();
    this.store = undefined;
  }

  private countSorted(store: RunStore): number {
    let count = 0;
    store.readAll((cursor) => {
      for (const groups = new GroupReader(cursor); groups.nextGroup();) count++;
    });
    return count;
  }
}

function addTo(store: RunStore, identity: Identity): void {
  const out = store.buffer.begin();
  writeKey(out, identity);
  store.buffer.add(out.length, 0);
  store.makeRoom();
}
