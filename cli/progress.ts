import { formatSize } from '../lib/base/options.js';
import type { Progress } from '../lib/scheduler/reports.js';

const WIDEST_BAR = 30;
const NARROWEST_BAR = 5;

export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatSeconds(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  const [large, small, units] = whole < 3600 ? [whole / 60, whole % 60, 'ms'] : [whole / 3600, (whole / 60) % 60, 'hm'];
  return `${Math.floor(large)}${units[0]}${String(Math.floor(small)).padStart(2, '0')}${units[1]}`;
}

/** Turns progress events into a line of text. The rate and the time left are those of the current phase. */
export class ProgressMeter {
  private phaseStart: number;
  private last = { phase: 'read', bytes: 0, time: 0 };

  constructor(now: number) {
    this.phaseStart = this.last.time = now;
  }

  /** Times are in milliseconds. */
  line({ phase, bytes, totalBytes, records }: Progress, now: number, width: number): string {
    if (phase !== this.last.phase || bytes < this.last.bytes) this.phaseStart = this.last.time;
    this.last = { phase, bytes, time: now };
    const seconds = Math.max(now - this.phaseStart, 1) / 1000;
    const label = phase === 'read' ? 'reading' : 'merging';
    const rate = `${formatSize(Math.round(bytes / seconds))}/s`;
    if (!totalBytes) {
      const amounts = bytes > 0 ? [formatSize(bytes), rate] : [`${Math.round(records / seconds)}/s`];
      return [label, counted(records, 'record'), ...amounts].join('  ');
    }
    const done = Math.min(1, bytes / totalBytes);
    const left = done > 0 ? `${formatSeconds((seconds * (1 - done)) / done)} left` : '';
    const figures = `${String(Math.floor(done * 100)).padStart(3)}%  ${rate.padStart(9)}  ${left.padEnd(11)}`;
    const cells = Math.min(WIDEST_BAR, width - label.length - figures.length - 4);
    const bar = cells < NARROWEST_BAR ? '' : ` [${'#'.repeat(Math.floor(done * cells)).padEnd(cells, '-')}]`;
    return `${label}${bar} ${figures}`.trimEnd();
  }
}
