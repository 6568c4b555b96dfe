export const ratio = (result) => result.seconds / result.peerSeconds;

/** The tighter of a row's bounds on memory: the budget and its allowance, or a multiple of the peer's peak. */
const rssLimit = ({ rssLimitMB, rssTarget, peerRssMB }) => Math.min(rssLimitMB, (rssTarget ?? Infinity) * peerRssMB);
export const verdict = (value, limit) => (limit === undefined ? '' : value <= limit ? 'met' : 'missed');
const seconds = (value) => `${value.toFixed(value < 1 ? 3 : 2)} s`;
const percent = (share) => `${(share * 100).toFixed(0)}%`;
const megabytes = (value) => `${value.toFixed(0)} MB`;
const sizeVerdict = ({ sizeRatio, sizeTarget }) =>
  sizeTarget ? `; size ${sizeRatio.toFixed(2)} of ${sizeTarget.toFixed(2)} ${verdict(sizeRatio, sizeTarget)}` : '';

export const columns = {
  Row: (result) => result.name,
  Job: (result) => result.title,
  Peer: (result) => result.peer,
  Spillway: (result) => seconds(result.seconds),
  "Peer's time": (result) => seconds(result.peerSeconds),
  Ratio: (result) => ratio(result).toFixed(2),
  Target: (result) =>
    (result.target ? `${result.target.toFixed(2)} ${verdict(ratio(result), result.target)}` : '') + sizeVerdict(result),
  'Peak RSS': (result) => megabytes(result.rssMB),
  'RSS limit': (result) => `${megabytes(rssLimit(result))} ${verdict(result.rssMB, rssLimit(result))}`,
  "Peer's RSS": (result) => megabytes(result.peerRssMB),
  "Caller's CPU": ({ callerShare, callerTarget }) =>
    callerShare === undefined
      ? ''
      : percent(callerShare) + (callerTarget ? `, ${percent(callerTarget)} ${verdict(callerShare, callerTarget)}` : ''),
  'Loop delay': ({ loopDelayMs }) => (loopDelayMs === undefined ? '' : `${loopDelayMs.toFixed(0)} ms`),
};

/** A Markdown table, padded so that it reads in a terminal too. */
export function table(results, headings) {
  const body = results.map((result) => headings.map((heading) => columns[heading](result)));
  const widths = headings.map((heading, at) => Math.max(heading.length, ...body.map((cells) => cells[at].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  const line = (cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`;
  return [headings, rule, ...body].map(line).join('\n');
}
