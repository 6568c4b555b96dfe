import vm from 'node:vm';
import type { ShippedSource } from './types.js';

const setName = (target: object, value: string) => Object.defineProperty(target, 'name', { value, configurable: true });

/** Compiles a function again with `values` in scope. They are constants of a closure, so it runs at full speed. */
export function revive(source: ShippedSource, values: ReadonlyMap<string, unknown>): unknown {
  const { expression, name, strict, selfNames, nameHelpers } = source;
  const scope = new Map([...values, ...nameHelpers.map((helper) => [helper, setName] as const)]);
  const [self, ...otherSelves] = selfNames;
  const body = [
    strict ? "'use strict';" : '',
    `const [${[...scope.keys()].join()}] = this;`,
    self ? `const ${self} = ${expression}${otherSelves.map((other) => `, ${other} = ${self}`).join('')};` : '',
    `return ${self ?? expression};`,
  ].join('');
  // Unlike `new Function`, this keeps line 1 of the function on line 1 of a stack trace.
  const make = vm.compileFunction(body, [], { filename: `spillway:${name || 'function'}` });
  const fn = make.call([...scope.values()]) as { name: string };
  return fn.name === name ? fn : setName(fn, name);
}
