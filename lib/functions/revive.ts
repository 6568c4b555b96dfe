import vm from 'node:vm';
import type { Source } from './types.js';

const setName = (target: object, value: string) => Object.defineProperty(target, 'name', { value, configurable: true });

export interface Revived {
  fn: unknown;
  /** Gives the outside names their values, in their order. Until then, two helpers that call each other can be made. */
  link: (values: unknown[]) => void;
}

/** Compiles a function again with `names` in scope. They are variables of a closure, so it runs at full speed. */
export function revive(source: Source, names: string[]): Revived {
  const { expression, name, strict, selfNames, nameHelpers } = source;
  const [self, ...otherSelves] = selfNames;
  const all = [...names, ...nameHelpers].join();
  const body = [
    strict ? "'use strict';" : '',
    all && `var ${all};`,
    self ? `const ${self} = ${expression}${otherSelves.map((other) => `, ${other} = ${self}`).join('')};` : '',
    `return [${self ?? expression}, function () { [${all}] = this; }];`,
  ].join('');
  // Unlike `new Function`, this keeps line 1 of the function on line 1 of a stack trace.
  const make = vm.compileFunction(body, [], { filename: `spillway:${name || 'function'}` });
  const [fn, assign] = (make as () => [{ name: string }, (this: unknown[]) => void])();
  return {
    fn: fn.name === name ? fn : setName(fn, name),
    link: (values) => assign.call([...values, ...nameHelpers.map(() => setName)]),
  };
}

export function reviveWith(source: Source, values: ReadonlyMap<string, unknown>): unknown {
  const { fn, link } = revive(source, [...values.keys()]);
  link([...values.values()]);
  return fn;
}
