// Runs a command's streams, and tells the user how it goes.
import { pipeline } from 'node:stream/promises';
import type { Link } from '../lib/api/fusion/link.js';
import { formatSize } from '../lib/base/options.js';
import type { Progress, Stats } from '../lib/scheduler/reports.js';
import type { CommonFlags } from './flags.js';
import { say, sayLines } from './messages.js';
import { counted, formatSeconds, ProgressMeter } from './progress.js';
import { applyFlags, linksOf, usesTerminal } from './stages.js';
import { canShowStatus, clearStatus, showStatus } from './status-line.js';

type Totals = Partial<Stats>;

export async function execute(streams: unknown[], flags: Omit<CommonFlags, 'to'>): Promise<void> {
  applyFlags(streams, flags);
  const links = linksOf(streams);
  const main = links.filter(({ stream }) => streams.includes(stream));
  const terminalInUse = () =>
    usesTerminal(links) ||
    (streams.includes(process.stdout) && process.stdout.isTTY) ||
    (process.stdin.isTTY && (streams.includes(process.stdin) || process.stdin.listenerCount('readable') > 0));
  if (!flags.quiet && canShowStatus() && !terminalInUse()) showProgress(main);
  try {
    await pipeline(streams as NodeJS.ReadWriteStream[]);
  } finally {
    clearStatus();
    const chains = new Set(links.map(({ chain }) => chain));
    if (flags.explain) sayLines([...chains].flatMap((chain) => chain?.explain().split('\n') ?? []));
  }
  if (!flags.quiet) summarize(totalsOf(main, links));
}

/** Stages that are not fused report apart. The bar follows the first that is still at work. */
function showProgress(links: Link[]): void {
  const meter = new ProgressMeter(performance.now());
  const working = new Set(links);
  for (const link of links) {
    link.stream.on('progress', (progress: Progress) => {
      const [first] = working;
      if (progress.phase === 'done') working.delete(link);
      else if (link === first) showStatus((width) => meter.line(progress, performance.now(), width));
    });
  }
}

function totalsOf(main: Link[], all: Link[]): Totals {
  const statsOf = (link: Link | undefined) => link?.chain?.statsOf(link);
  const each = (name: keyof Stats) => all.map((link) => statsOf(link)?.[name] ?? 0);
  const sum = (name: keyof Stats) => each(name).reduce((total, count) => total + count, 0);
  const [first, last] = [statsOf(main[0]), statsOf(main.at(-1))];
  if (!first || !last) return {};
  const reads = main[0].steps[0].operation.kind === 'parse';
  const { operation, to } = main.at(-1)!.steps.at(-1)!;
  const consumes = to !== undefined || operation.kind === 'format' || operation.kind === 'drain';
  return {
    recordsIn: reads ? first.recordsOut + first.skipped : first.recordsIn,
    recordsOut: consumes ? last.recordsIn - last.skipped : last.recordsOut,
    skipped: sum('skipped'),
    spilledBytes: sum('spilledBytes'),
    workers: Math.max(...each('workers')),
  };
}

export function summarize({ recordsIn, recordsOut, skipped, spilledBytes, workers }: Totals): void {
  const seconds = process.uptime();
  const parts = [
    recordsIn === undefined ? 'done' : `${counted(recordsIn, 'record')} in`,
    recordsOut !== undefined && `${counted(recordsOut, 'record')} out`,
    skipped && `${counted(skipped, 'record')} skipped`,
    spilledBytes && `${formatSize(spilledBytes)} spilled`,
    workers && counted(workers, 'worker'),
    seconds < 59 ? `${seconds.toFixed(1)}s` : formatSeconds(seconds),
  ];
  // Warnings are delivered on the next tick, and belong above the summary.
  setImmediate(say, parts.filter(Boolean).join(', '));
}
