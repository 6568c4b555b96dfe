import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';

/** The stores of a stage with windows. Passes make and close them, and a job may end in the middle of one. */
export class Stores {
  private readonly stores = new Set<RunStore>();

  constructor(readonly options: StoreOptions) {}

  create(): RunStore {
    const store = new RunStore(this.options);
    this.stores.add(store);
    return store;
  }

  close(store: RunStore): void {
    this.stores.delete(store);
    store.close();
  }

  closeAll(): void {
    for (const store of this.stores) store.close();
  }
}
