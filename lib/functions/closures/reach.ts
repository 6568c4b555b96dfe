// All that some functions could read or change outside themselves. Two whose reaches meet may be talking to each other.
import { types } from 'node:util';
import { isBuiltInPrototype } from '../../codec/kind.js';
import { analyse } from '../analysis.js';
import { kindOfGlobal } from '../built-ins.js';
import { isObject } from '../context-data.js';
import type { AnyFunction } from '../types.js';
import { addressOf } from './known-values.js';
import { forEachInner } from './plain-data.js';

/** More are a library's, which may lead anywhere. */
const MOST_FUNCTIONS = 48;

export class Reach {
  /** It has parts that cannot be seen, so it may be anything. */
  isOpen = false;
  readonly objects = new Set<object>();
  /** Of variables that hold primitives, and of globals that act on the world. */
  private readonly names = new Set<string>();

  constructor(roots: unknown[]) {
    const values = new Set(roots);
    let functions = 0;
    for (const value of values) {
      if (this.isOpen) return;
      if (Object(value) !== value || addressOf(value)) continue;
      if (isObject(value)) this.takeObject(value, values);
      else if (++functions > MOST_FUNCTIONS) this.isOpen = true;
      else this.takeFunction(value as AnyFunction, values);
    }
  }

  includesAny(objects: Iterable<object>): boolean {
    for (const object of objects) if (this.isOpen || this.objects.has(object)) return true;
    return false;
  }

  meets(other: Reach): boolean {
    const isEmpty = ({ isOpen, objects, names }: Reach) => !isOpen && objects.size + names.size === 0;
    if (this.isOpen || other.isOpen) return !isEmpty(this) && !isEmpty(other);
    return this.includesAny(other.objects) || [...this.names].some((name) => other.names.has(name));
  }

  private takeObject(object: object, values: Set<unknown>): void {
    const isOpaque = [types.isProxy, types.isModuleNamespaceObject, types.isWeakMap, types.isPromise];
    this.isOpen ||=
      object === globalThis || isOpaque.some((is) => is(object)) || !forEachInner(object, (inner) => values.add(inner));
    if (this.isOpen) return;
    this.objects.add(object);
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (prototype && !isBuiltInPrototype(prototype)) values.add(prototype);
  }

  private takeFunction(fn: AnyFunction, values: Set<unknown>): void {
    const analysis = analyse(fn);
    if (typeof analysis === 'string' || analysis.outline.anchor) return void (this.isOpen = true);
    for (const value of Object.values(fn)) values.add(value);
    for (const { name, meaning, value, changed } of analysis.bindings) {
      const kind = meaning === 'global' || meaning === 'alias' ? kindOfGlobal(name) : undefined;
      if (meaning === 'variable') values.add(value);
      if (meaning === 'self' && changed) this.objects.add(fn);
      if (meaning === 'global' && (!kind || name.startsWith('global'))) this.isOpen = true;
      if (
        kind === 'node' ||
        meaning === 'undeclared' ||
        (meaning === 'variable' && (changed || Object(value) !== value))
      ) {
        this.names.add(name);
      }
    }
  }
}
