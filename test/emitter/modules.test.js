import { expect } from 'chai';
import { fromModule, MapReduce, SpillwayError } from 'spillway';
import { temporaryFiles } from '../stages/support.js';

const MAPPER = '(n, key, mr) => mr.emitIntermediate(n, n % 2)';
const REDUCER = '(values, bucket, mr) => mr.emit(values.join(), bucket)';

describe('MapReduce with fromModule', () => {
  const pathOf = temporaryFiles();

  for (const [name, text] of Object.entries({
    'esm.mjs': `export default ${MAPPER}; export const reducer = ${REDUCER};`,
    'common.cjs': `module.exports = ${MAPPER}; module.exports.reducer = ${REDUCER};`,
    'compiled.cjs': `exports.__esModule = true; exports.default = ${MAPPER}; exports.reducer = ${REDUCER};`,
  })) {
    it(`takes its functions from ${name}`, () => {
      const file = pathOf(name, text);
      const job = new MapReduce([1, 2, 3], fromModule(file), fromModule(file, 'reducer'));
      expect(Object.fromEntries(job)).to.deep.equal({ 0: '2', 1: '1,3' });
    });
  }

  it('names a module that it cannot load at once, a missing export and one that is no function', () => {
    const make = (name, text) => () => new MapReduce([], fromModule(pathOf(name, text)));
    expect(make('waits.mjs', `await 0; export default ${MAPPER};`)).to.throw(SpillwayError, /waits.mjs failed to load/);
    expect(make('other.mjs', 'export const a = 1;')).to.throw(SpillwayError, "has no export 'default'");
    expect(make('object.mjs', 'export default {};')).to.throw(SpillwayError, 'the mapper must be a function');
  });
});
