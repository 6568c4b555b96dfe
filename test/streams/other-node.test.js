import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { startNode } from '../faults/support.js';

const program = fileURLToPath(new URL('other-node.js', import.meta.url));

describe('stages on a Node whose streams work otherwise', () => {
  for (const [change, fuses] of [
    ['nothing', true],
    ['every name', false],
    ["every 'end' listener to endFn", false],
    ["pipe to listen for 'readable'", false],
    ['pipe to need no listener', false],
    ["pipe to have no 'error' listener", true],
    ["pipe to have two 'error' listeners", true],
  ]) {
    it(`run ${fuses ? 'fused' : 'unfused'} and right, after a change of ${change}`, async () => {
      const { stdout, ...rest } = await startNode([program, change]).ended;
      expect(rest).to.deep.equal({ status: 0, signal: null, stderr: '' });
      expect(JSON.parse(stdout)).to.deep.equal({
        fuses,
        'shows a listener every record': true,
        'leaves a stage open': true,
        composes: true,
        'gives an error to the one listener': true,
        'throws an unheard error once': true,
      });
    });
  }
});
