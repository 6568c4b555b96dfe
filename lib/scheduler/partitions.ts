import { Readable } from 'node:stream';
import { badOption } from '../base/options.js';
import { preview } from '../base/preview.js';
import type { Step } from '../plan/steps.js';
import type { Chunk, LiveRecords, PackedRecords } from '../task/task.js';
import { recordsOf } from './assignments.js';
import { Branch, destroyAll, errorUnlessBytes, streamsOf, takesBytes } from './branch.js';
import { Condition } from './condition.js';
import type { Output } from './outputs.js';

type Destination = Extract<Step['to'], { count: number }>;

class Partition {
  readonly branch: Branch;
  private readonly name: string;
  private readonly room = new Condition();
  private readonly head = new Readable({ objectMode: true, read: () => this.room.notify() });
  private readonly takesBytes: boolean;

  constructor(index: number, made: unknown, fail: (error: unknown) => void) {
    const streams = streamsOf(made);
    if (!streams) {
      throw badOption(
        'partition',
        `option 'to' must return a Writable or an array of streams, but to(${index}) gave ${preview(made)}`,
      );
    }
    this.name = `The branch of partition ${index}`;
    this.takesBytes = takesBytes(streams);
    this.branch = new Branch(this.name, this.head, streams, fail);
    void this.branch.closed.then(() => this.branch.stopWatching());
  }

  push(record: unknown): Promise<void> | undefined {
    const error = this.takesBytes && errorUnlessBytes(this.name, record);
    if (error) throw error;
    return this.head.push(record) ? undefined : this.room.wait();
  }

  end(): Promise<void> {
    this.head.push(null);
    return this.branch.closed;
  }
}

/**
 * The output of `partition({ to })`. It takes `[partition, record]` pairs. A few branches all run at once. Many would run
 * out of descriptors and memory, so their records come sorted by partition, and each branch is made when the one before
 * has finished.
 */
export class Partitions implements Output {
  private readonly open = new Map<number, Partition>();
  private made = 0;
  private discarded = false;

  constructor(
    private readonly to: Destination,
    private readonly fail: (error: unknown) => void,
  ) {}

  async prepare(): Promise<void> {
    if (!this.to.inTurn) await this.reach(this.to.count - 1);
  }

  async write(chunk: Chunk): Promise<void> {
    for (const [index, record] of recordsOf(chunk as LiveRecords | PackedRecords) as [number, unknown][]) {
      if (index >= this.made) await this.reach(index);
      const wait = this.open.get(index)?.push(record);
      if (wait) await wait;
    }
  }

  async end(): Promise<void> {
    await this.reach(this.to.count - 1);
    await this.endOpen();
  }

  discard(): Promise<void> {
    this.discarded = true;
    return destroyAll([...this.open.values()].map(({ branch }) => branch));
  }

  private async reach(last: number): Promise<void> {
    while (this.made <= last) {
      if (this.to.inTurn) await this.endOpen();
      if (this.discarded) return;
      const index = this.made++;
      const partition = new Partition(index, this.to.branch(index), this.fail);
      // The user's `to` may have aborted the job.
      if (this.discarded) return partition.branch.destroy();
      this.open.set(index, partition);
    }
  }

  private async endOpen(): Promise<void> {
    await Promise.all([...this.open.values()].map((partition) => partition.end()));
    if (!this.discarded) this.open.clear();
  }
}
