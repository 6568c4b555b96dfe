import type { Place } from '../base/place-error.js';
import type { Unit } from '../plan/units.js';
import type { Chunk, Fault, TaskEnd } from '../task/task.js';
import type { PlacedChunk } from './assignments.js';
import type { RunningTask } from './running-task.js';

/** A task counts records and lines from its own start. This adds what the tasks delivered before it held. */
export class Positions {
  /** How many records each unit has taken. */
  private readonly taken: number[];
  private nextLine = 1;

  constructor(private readonly units: Unit[]) {
    this.taken = units.map(() => 0);
  }

  pass({ assignment }: RunningTask, { counts, lineCount }: TaskEnd): void {
    counts.forEach((count, at) => (this.taken[at] += count.in));
    this.nextLine = (assignment.firstLine ?? this.nextLine) + lineCount;
  }

  /** A place that is a key has an index only `withIndex`. */
  ofFault(running: RunningTask, { unit, index, line, key, place }: Fault, withIndex = false): Place {
    const { role, step, shuffle } = this.units[unit];
    // A `group` that is folded into `reduce` also runs the aggregator, whose faults are at a key.
    const { name: stage } = key && shuffle ? shuffle.step : step;
    if (place) return { stage, ...place };
    const before = unit === 0 && role !== 'source' && role !== 'merge' ? running.task.firstIndex : this.taken[unit];
    const counted = index !== undefined && index >= 0 && (withIndex || !key);
    return { stage, ...this.ofLine(running, line), index: counted ? before + index : undefined, key };
  }

  ofLine({ assignment: { file, firstLine } }: RunningTask, line: number | undefined): { file?: string; line?: number } {
    return { file, line: line === undefined ? undefined : (firstLine ?? this.nextLine) + line };
  }

  place({ assignment: { file, firstLine = this.nextLine } }: RunningTask, chunk: Chunk): PlacedChunk {
    if (chunk.kind !== 'text' && firstLine !== 0) chunk.lines = chunk.lines?.map((line) => line + firstLine);
    return Object.assign(chunk, { file });
  }
}
