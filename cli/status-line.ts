// The terminal's last line, drawn again and again. The cursor and the terminal's modes are never changed, so even a
// killed process leaves nothing to restore.
import { onExit } from '../lib/io/output/exit-hook.js';

const ERASE = '\r\x1b[K';
const QUIET_MS = 1000;

/** Set while the line is on the screen. */
let withdrawExitHook: (() => void) | undefined;
let quietUntil = 0;

export function canShowStatus(): boolean {
  return process.stderr.isTTY === true && process.env.TERM !== 'dumb';
}

/** `draw` is given the columns it may fill. A line that wrapped could not be erased. */
export function showStatus(draw: (width: number) => string): void {
  if (performance.now() < quietUntil) return;
  const width = (process.stderr.columns || 80) - 3;
  withdrawExitHook ??= onExit(clearStatus);
  process.stderr.write(ERASE + draw(width).slice(0, width));
}

export function clearStatus(): void {
  if (!withdrawExitHook) return;
  process.stderr.write(ERASE);
  withdrawExitHook();
  withdrawExitHook = undefined;
}

/** Keeps the line away for a moment, while data may be on its way to the same screen. */
export function yieldScreen(): void {
  clearStatus();
  quietUntil = performance.now() + QUIET_MS;
}
