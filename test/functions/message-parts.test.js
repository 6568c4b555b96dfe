import { expect } from 'chai';
import { SpillwayError } from '../../build/lib/base/errors.js';
import { msg, option, partsOf, render } from '../../build/lib/base/message.js';
import { placeError } from '../../build/lib/base/place-error.js';
import { packError, unpackError } from '../../build/lib/workers/error-transfer.js';

describe('an error whose message is in parts', () => {
  const create = () => new SpillwayError('SPILLWAY_BAD_RECORD', msg`Cell ${2} is bad. Set ${option('nulls')}`);
  const withKinds = (error) => render(partsOf(error), ({ kind }) => `<${kind}>`);

  it('has the fields of one with plain text, and no others', () => {
    const plain = new SpillwayError('SPILLWAY_BAD_RECORD', "Cell 2 is bad. Set option 'nulls'");
    expect(create().message).to.equal(plain.message);
    expect(Reflect.ownKeys(create())).to.deep.equal(Reflect.ownKeys(plain));
  });

  it('keeps them between threads, and when it is placed', () => {
    const error = placeError(unpackError(structuredClone(packError(create()))), { stage: 'readCsv', line: 3 });
    expect(error.message).to.equal("readCsv, at line 3: Cell 2 is bad. Set option 'nulls'");
    expect(withKinds(error)).to.equal('<stage>line 3: Cell 2 is bad. Set <option>');
  });

  it('loses them to a message that is set later', () => {
    const error = Object.assign(create(), { message: 'Something else' });
    expect(withKinds(placeError(error, { stage: 'map' }))).to.equal('<stage>Something else');
  });
});
