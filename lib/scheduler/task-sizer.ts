/** Long enough that handing a task over costs little, short enough that threads finish together. */
const TASK_MS = 20;
/** Far from the end, finishing together is no concern. */
const LONGEST_TASK_MS = 100;
const GROWTH = 8;

/** Sizes tasks, in records or bytes. It starts small, because a hundred records may be minutes of work. */
export class TaskSizer {
  size: number;
  /** If it is known: a size that still leaves each thread several tasks. */
  roomy = 0;

  constructor(
    private readonly least: number,
    private readonly most: number,
    /** A task should be able to finish without waiting for its output to be taken. */
    private readonly mostOutput: number,
    private readonly longestMs = LONGEST_TASK_MS,
  ) {
    this.size = Math.min(least, most);
  }

  observe(units: number, busyMs: number, outputBytes: number): void {
    if (units === 0) return;
    const perMs = units / busyMs;
    const timely = Math.max(perMs * TASK_MS, Math.min(perMs * this.longestMs, this.roomy));
    const fitting = Math.min(timely, (units * this.mostOutput) / outputBytes);
    this.size = Math.floor(Math.min(this.most, Math.max(this.least, Math.min(this.size * GROWTH, fitting))));
  }
}
