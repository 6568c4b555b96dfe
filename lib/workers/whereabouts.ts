type AnyCall = (a: unknown, b: unknown, c: unknown, d: unknown) => unknown;

/** Keeps the number of the running unit in shared memory, so that the calling thread can name it if the worker dies. */
export class Whereabouts {
  private resting = 0;

  constructor(private readonly running: Int32Array) {}

  /** The unit to name while no function shows itself. */
  rest(unit: number): void {
    this.running[0] = this.resting = unit;
  }

  /** The function, made to show when it runs. */
  showing(loaded: unknown, unit: number): unknown {
    if (typeof loaded !== 'function') return loaded;
    const { running } = this;
    return (...args: Parameters<AnyCall>) => {
      running[0] = unit;
      const result = (loaded as AnyCall)(...args);
      // A promise or a generator has more to run.
      const goesOn = typeof result === 'object' && result !== null && ('then' in result || 'next' in result);
      if (goesOn) this.resting = unit;
      else running[0] = this.resting;
      return result;
    };
  }
}
