import type { Debugger } from 'node:inspector';
import type { AnyNode } from 'acorn';
import { type Script, scriptOf, type Surroundings } from './inspection.js';
import type { Outline } from './outline.js';
import { loadParsers } from './parsers.js';
import { childrenOf, hasUseStrict } from './syntax-tree.js';
import type { AnyFunction } from './types.js';

/** Whether the mode holds at a place in one script. */
type ModeMap = (location: Debugger.Location) => boolean | undefined;

const modeMaps = new Map<string, ModeMap>();
// Enough for the files of one job, without keeping every script of a process that compiles code all day.
const MOST_SCRIPTS = 16;

/** The mode in which a copy of `fn` behaves as `fn` does. Undefined when it matters and cannot be found. */
export function isStrict(
  fn: AnyFunction,
  outline: Outline,
  surroundings: Surroundings | undefined,
): boolean | undefined {
  // Sloppy mode accepts all strict code, but not the other way round.
  if (outline.mode !== 'unknown') return outline.mode === 'strict';
  if (Object.hasOwn(fn, 'caller')) return false;
  if (!surroundings) return undefined;
  if (surroundings.inModule) return true;

  const { location } = surroundings;
  let modeMap = modeMaps.get(location.scriptId);
  if (!modeMap) {
    const script = scriptOf(location.scriptId);
    if (!script) return undefined;
    if (modeMaps.size === MOST_SCRIPTS) modeMaps.clear();
    modeMaps.set(location.scriptId, (modeMap = mapModes(script)));
  }
  return modeMap(location);
}

function mapModes({ source, isModule, startLine, startColumn }: Script): ModeMap {
  if (isModule || /^(#!.*\n)?\s*(['"])use strict\2;/.test(source)) return () => true;
  if (!/use strict|\bclass\b/.test(source)) return () => false;
  let ranges: [start: number, end: number][];
  try {
    ranges = strictRanges(
      loadParsers()!.acorn.parse(source, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }),
    );
  } catch {
    return () => undefined;
  }
  const lineStarts = [
    0,
    ...Array.from(source.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (end) => end.index + end[0].length),
  ];
  return ({ lineNumber, columnNumber = 0 }) => {
    const line = lineNumber - startLine;
    const offset = lineStarts[line] + columnNumber - (line === 0 ? startColumn : 0);
    return ranges.some(([start, end]) => start <= offset && offset < end);
  };
}

function strictRanges(node: AnyNode): [start: number, end: number][] {
  const strict =
    node.type === 'ClassDeclaration' ||
    node.type === 'ClassExpression' ||
    ((node.type === 'Program' || node.type === 'BlockStatement') && hasUseStrict(node.body));
  return strict ? [[node.start, node.end]] : childrenOf(node).flatMap(strictRanges);
}
