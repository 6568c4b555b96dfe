import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { useFolder } from '../builder/support.js';

const examples = new URL('../../examples/', import.meta.url);

const EXPECTED = {
  'access-log.js': `
    client 192.0.2.10: 4
    client 198.51.100.7: 3
    client 203.0.113.5: 2
    hour 09: 5
    hour 10: 4
    status 200: 5
    status 201: 1
    status 304: 1
    status 404: 1
    status 500: 1
    unreadable lines: 1`,
  'co-occurrence.js': `
    bread + butter: 0.67
    butter + jam: 0.50
    milk + tea: 0.67`,
  'five-stages.js': `
    north: 103.01
    south: 54.49`,
  'inverted-index.js': `
    dam: 2
    fills: 1
    holds: 2
    lake: 1 2
    rain: 1 3
    the: 1 2`,
  'loyalty-points.js': `
    card-17 (gold): 245 points
    card-23 (silver): 150 points
    card-42 (basic): 12 points`,
  'odd-and-even.js': `
    odd: 7 3 1
    even: 10 8`,
  'sales-totals.js': `
    kettle: 100.00 from 3, mean 33.33
    mug, large: 6.50 from 1, mean 6.50
    toaster: 51.00 from 2, mean 25.50`,
  'stacked-jobs.js': `
    The class, in first-seen order
      3: to
      2: be
      1: or not do
    The stage, in key order
      1: do not or
      2: be
      3: to`,
  'word-count.js': `
    3  to
    2  be
    1  or`,
};
const REMARKS = {
  'five-stages.js': /partition \+ sort \+ group \+ reduce \(one shuffle\)/,
  'word-count.js': /^6 words, 3 distinct\n$/,
};

function linesOf(text) {
  return text.trim().split(/\s*\n\s*/);
}

describe('the examples', () => {
  const inFolder = useFolder();

  for (const name of fs.readdirSync(examples).filter((file) => file.endsWith('.js'))) {
    it(name, async () => {
      expect(EXPECTED).to.have.property(name);
      fs.writeFileSync(inFolder('text.txt'), 'To be, or\nto be to');
      const args = [fileURLToPath(new URL(name, examples)), ...(name === 'word-count.js' ? ['text.txt'] : [])];
      const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: inFolder() });
      expect(linesOf(stdout)).to.eql(linesOf(EXPECTED[name]));
      expect(stderr).to.match(REMARKS[name] ?? /^$/);
    });
  }
});
