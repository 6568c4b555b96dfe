import { ratio } from './tables.js';

const WIDTH = 900;
const BARS_LEFT = 320;
const BARS_WIDTH = 370;
const TOP = 44;
const ROW_HEIGHT = 42;

const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const label = (x, y, text, attributes = '') => `<text x="${x}" y="${y}"${attributes}>${escape(text)}</text>`;

function bar(y, name, seconds, longest, colour) {
  const width = Math.max(1, Math.round((seconds / longest) * BARS_WIDTH));
  return [
    `<rect x="${BARS_LEFT}" y="${y}" width="${width}" height="14" fill="${colour}"/>`,
    label(BARS_LEFT + width + 6, y + 11, `${seconds.toPrecision(3)} s, ${name}`, ' font-size="12"'),
  ];
}

/** An SVG picture with two bars a row, ours and the peer's. Each row has a scale of its own. */
export function chart(results) {
  const height = TOP + results.length * ROW_HEIGHT + 6;
  const rows = results.flatMap((result, index) => {
    const y = TOP + index * ROW_HEIGHT;
    const longest = Math.max(result.seconds, result.peerSeconds);
    return [
      label(BARS_LEFT - 10, y + 19, result.title, ' text-anchor="end"'),
      ...bar(y, `Spillway (${ratio(result).toFixed(2)}×)`, result.seconds, longest, '#0969da'),
      ...bar(y + 16, result.peer, result.peerSeconds, longest, '#afb8c1'),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    label(16, 26, 'Wall time beside each peer. Shorter is faster; each pair has its own scale.', ' font-weight="bold"'),
    ...rows,
    '</svg>\n',
  ].join('\n');
}
