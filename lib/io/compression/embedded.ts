import { messageOf } from '../../base/errors.js';
import { Unsupported } from './damage.js';

/** The part of the WebAssembly API that is used; Node's types lack it. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** A decoder that the build has embedded (see scripts/decoders.js). Each call gives one with a memory of its own. */
export function embedded<Exports>(base64: string, imports: object = {}): () => Exports {
  let compiled: object | undefined;
  return () => {
    try {
      compiled ??= new WebAssembly.Module(Buffer.from(base64, 'base64'));
      return new WebAssembly.Instance(compiled, imports).exports as Exports;
    } catch (cause) {
      throw new Unsupported(`needs WebAssembly, which is not available (${messageOf(cause)})`, { cause });
    }
  };
}
