import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { Random } from '../model/random.js';
import { range, temporaryFiles } from '../stages/support.js';

const script = fileURLToPath(new URL('./kernel-jobs.js', import.meta.url));

describe('the WebAssembly kernels', () => {
  const pathOf = temporaryFiles();

  it('give what JavaScript gives where there is no WebAssembly', async () => {
    const random = new Random(1);
    const rows = range(2500, () => ({
      url: 'https://é/'.repeat(random.pick([0, 1, 2, 30])) + random.pick(['a', 'a,b', '😀']) + random.below(400),
      n: (random.below(2e6) - 1e6) / random.pick([1, 100, 1e7]),
    }));
    pathOf('rows.json', JSON.stringify(rows));
    pathOf('rows.jsonl', rows.map((row) => JSON.stringify(row)).join('\n'));
    pathOf(
      'rows.csv',
      ['url,n', ...rows.map(({ url, n }) => `${url.includes(',') ? `"${url}"` : url},${n}`)].join('\n'),
    );
    const jobs = async (mode) => {
      const { stdout } = await promisify(execFile)(process.execPath, [script, pathOf(''), mode], {
        maxBuffer: 2 ** 25,
      });
      return JSON.parse(stdout);
    };
    const [kernels, plain] = await Promise.all(['with', 'without'].map(jobs));
    expect(kernels.called).to.include.members([
      'sortSome',
      'gather',
      'splitLines',
      'splitCsv',
      'unpack',
      'addColumn',
      'writeEntries',
      'mergeEntries',
      'readResults',
      'writeRows',
    ]);
    expect(plain.output[1]).to.have.length(rows.length);
    expect(kernels.output).to.deep.equal(plain.output);
  });
});
