/** Long enough that handing a task over costs little, short enough that threads finish together. */
const TASK_MS = 20;
const GROWTH = 8;

/** Sizes tasks, in records or bytes. It starts small, because a hundred records may be minutes of work. */
export class Pace {
  size: number;

  constructor(
    private readonly least: number,
    private readonly most: number,
    /** A task should be able to finish without waiting for its output to be taken. */
    private readonly mostOutput: number,
  ) {
    this.size = Math.min(least, most);
  }

  observe(units: number, busyMs: number, outputBytes: number): void {
    if (units === 0) return;
    const fitting = units * Math.min(TASK_MS / busyMs, this.mostOutput / outputBytes);
    this.size = Math.floor(Math.min(this.most, Math.max(this.least, Math.min(this.size * GROWTH, fitting))));
  }
}
