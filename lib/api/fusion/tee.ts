// The streams of `tee`: its sink, and a source for each branch, with which the branch's stages fuse as with any other.
import type { Writable } from 'node:stream';
import { badOption } from '../../base/options.js';
import { absolutePath } from '../../base/paths.js';
import { connect } from '../../plan/flow.js';
import type { Step, TeeBranch } from '../../plan/steps.js';
import { Chain } from './chain.js';
import { type Link, linkOf } from './link.js';
import { SinkStream, SourceStream } from './stage-streams.js';

function relayStep(): Step {
  const operation = { kind: 'relay', key: { parts: [], list: true }, sources: 1 } satisfies Step['operation'];
  return { name: 'tee', operation, settings: { onError: 'throw' } };
}

export function teeSink(branches: unknown[][]): SinkStream {
  const step = relayStep();
  step.to = { branches: branches.map((streams) => branchOf(step, streams)) };
  const twice = filesOf(step).find((path, at, all) => all.indexOf(path) < at);
  if (twice) throw badOption('tee', `two branches write ${twice}, and one would replace the other's records`);
  const sink = new SinkStream([step], {});
  // Until the job starts, no pipeline looks after the branches.
  const isWaiting = () => linkOf(sink)!.chain === undefined;
  const streams = branches.flat() as Partial<Writable>[];
  for (const stream of streams) stream.on?.('error', (error) => isWaiting() && sink.destroy(error));
  sink.once('close', () => {
    if (!sink.writableFinished) for (const stream of streams) stream.destroy?.();
  });
  return sink;
}

/** Those that the step's writers replace. Devices can be shared. */
function filesOf({ to }: Step): string[] {
  if (to && 'branches' in to) return to.branches.flatMap(({ sink }) => (sink ? filesOf(sink) : []));
  const path = to && 'path' in to && !to.isPattern && absolutePath(to.path);
  return path && !path.startsWith('/dev/') ? [path] : [];
}

function branchOf(tee: Step, streams: unknown[]): TeeBranch {
  const first: Step = { ...relayStep(), from: { tee: [tee] } };
  const head = new SourceStream([first], {});
  const link = linkOf(head)!;
  const last = linkOf(streams.at(-1));
  connect(tee, first);
  return {
    head,
    first,
    streams,
    sink: last?.stream instanceof SinkStream ? last.steps.at(-1) : undefined,
    explain: () => (link.chain ?? new Chain([link, ...fusingStart(streams)])).explain(),
  };
}

/** The stages that will fuse with a branch's source, which is not piped to them yet. */
function fusingStart(streams: unknown[]): Link[] {
  const links: Link[] = [];
  for (const link of streams.map(linkOf)) {
    if (!link || link.steps[0].operation.kind === 'parse' || links.at(-1)?.canHideOutput === false) break;
    links.push(link);
  }
  return links;
}
