/** Integers that are used again for each chunk. New ones would keep the collector as busy as the writer. */
export class Scratch {
  private all = new Int32Array(0);

  /** They hold whatever they held. */
  take(length: number): Int32Array {
    if (length > this.all.length) this.all = new Int32Array(length);
    return this.all.subarray(0, length);
  }
}
