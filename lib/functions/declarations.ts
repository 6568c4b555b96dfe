// How the variables that a function closes over are declared. Their values are live, but only the text of the
// declaring script says whether they will keep them.
import type { Debugger } from 'node:inspector';
import type { AnyNode, Options } from 'acorn';
import type { Scope, ScopeManager, Variable } from 'eslint-scope';
import type { Program } from 'estree';
import type { Binding } from './analysis.js';
import { type Script, scriptOf, type Surroundings } from './inspection.js';
import { loadParsers } from './parsers.js';
import { isFunctionNode } from './scoped-function.js';
import { childrenOf } from './syntax-tree.js';

/** Parsing takes about a third of a second for each megabyte. */
const MOST_CHARACTERS = 2_000_000;
/** Enough for the files of one job, without keeping every script of a process that compiles code all day. */
const MOST_SCRIPTS = 64;
const LOOP = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;

const parsed = new Map<string, ParsedScript | undefined>();

class ParsedScript {
  private readonly scopes: ScopeManager;
  private readonly program: AnyNode;
  private readonly lineStarts: number[];

  /** Throws for syntax that the parser does not know. */
  constructor(private readonly script: Script) {
    const { acorn, eslintScope } = loadParsers()!;
    const sourceType = script.isModule ? 'module' : 'script';
    const options: Options = { ecmaVersion: 'latest', ranges: true, allowReturnOutsideFunction: true, sourceType };
    this.program = acorn.parse(script.source, options);
    this.scopes = eslintScope.analyze(this.program as Program, {
      ecmaVersion: 2022,
      sourceType,
      nodejsScope: !script.isModule,
      ignoreEval: true,
      fallback: 'iteration',
    });
    const ends = script.source.matchAll(/\r\n|[\n\r\u2028\u2029]/g);
    this.lineStarts = [0, ...Array.from(ends, (end) => end.index + end[0].length)];
  }

  offsetOf({ lineNumber, columnNumber = 0 }: Debugger.Location): number {
    const line = lineNumber - this.script.startLine;
    return this.lineStarts[line] + columnNumber - (line === 0 ? this.script.startColumn : 0);
  }

  /** The nodes around a place, outermost first. */
  pathTo(offset: number): AnyNode[] {
    const path: AnyNode[] = [];
    const holds = ({ start, end }: AnyNode) => start <= offset && offset < end;
    for (let node: AnyNode | undefined = this.program; node; node = childrenOf(node).findLast(holds)) path.push(node);
    return path;
  }

  /** What a name means to the function that V8 places at `offset`. */
  variableAt(offset: number, name: string): Variable | undefined {
    const fn = this.pathTo(offset).findLast(isFunctionNode);
    const use = fn && this.scopes.acquire(fn as Scope['block'], true)?.through.find((u) => u.identifier.name === name);
    return use?.resolved ?? undefined;
  }
}

function parse(scriptId: string): ParsedScript | undefined {
  if (!parsed.has(scriptId)) {
    if (parsed.size === MOST_SCRIPTS) parsed.clear();
    const script = scriptOf(scriptId);
    try {
      parsed.set(scriptId, script && script.source.length <= MOST_CHARACTERS ? new ParsedScript(script) : undefined);
    } catch {
      parsed.set(scriptId, undefined);
    }
  }
  return parsed.get(scriptId);
}

/** Whether a variable of an enclosing scope has its value for good. */
export function isConstant({ name, value, meaning }: Binding, surroundings: Surroundings | undefined): boolean {
  const script = surroundings && parse(surroundings.location.scriptId);
  const variable = script?.variableAt(script.offsetOf(surroundings!.location), name);
  if (!script || variable?.defs.length !== 1 || (value === undefined && meaning !== 'self')) return false;
  const [definition] = variable.defs;
  if (definition.type === 'ImportBinding') return false;
  const kind = definition.type === 'Variable' ? definition.parent.kind : undefined;
  if (kind === 'const') return true;
  if (variable.references.some((use) => use.isWrite() && !use.init)) return false;
  const { scope } = variable;
  if (scope.through.some((use) => use.identifier.name === 'eval')) return false;
  // Sloppy mode ties `arguments` to the parameters.
  if (definition.type === 'Parameter' && !scope.isStrict && scope.set.get('arguments')?.references.length) return false;
  const holder = surroundings.scopes.find((variables) => name in variables);
  if (scope.type !== 'function-expression-name' && (!holder || holder === surroundings.sharedScope)) return false;
  // In a loop, one `var` gets a value at each turn.
  const around = kind === 'var' ? script.pathTo(definition.name.range![0]) : [];
  return !around.slice(around.findLastIndex(isFunctionNode) + 1).some(({ type }) => LOOP.test(type));
}
