import { formatDuration } from '../../base/duration.js';
import { SpillwayError } from '../../base/errors.js';
import { describePlace, type RecordPlace } from '../../base/place-error.js';

/** How far time had come at some moment, and the record that had taken it there. */
export interface Lead extends RecordPlace {
  time: number;
  /** The clock has added this much to that record's time. */
  idleMs: number;
}

/** How far time has come. */
export class Watermark implements Lead {
  time = -Infinity;
  idleMs = 0;
  index = 0;
  file: string | undefined;
  line: number | undefined;

  constructor(readonly lateness: number) {}

  /** The windows that end by this time have closed. */
  get horizon(): number {
    return this.time - this.lateness;
  }

  get lead(): Lead {
    const { time, idleMs, index, file, line } = this;
    return { time, idleMs, index, file, line };
  }

  reach(time: number, index: number, file: string | undefined, line: number): void {
    if (time <= this.time) return;
    this.time = time;
    this.idleMs = 0;
    this.index = index;
    this.file = file;
    this.line = line < 0 ? undefined : line;
  }

  idleUntil(time: number): void {
    if (time <= this.time) return;
    this.idleMs += time - this.time;
    this.time = time;
  }
}

export function lateError(time: number, lead: Lead, lateness: number): SpillwayError {
  const iso = (milliseconds: number) => new Date(milliseconds).toISOString();
  const idle = lead.idleMs > 0 ? `, and idle has added ${formatDuration(lead.idleMs)}` : '';
  return new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    `The record is ${formatDuration(lead.time - time)} late, and its window has closed. Its time is ${iso(time)}, ` +
      `but ${describePlace(lead)} had ${iso(lead.time - lead.idleMs)}${idle}. If that time is right, raise the ` +
      `window's lateness (now ${formatDuration(lateness)}), or set onError to pass over late records`,
  );
}
