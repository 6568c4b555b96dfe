// The text of a loaded script. It is parsed only when asked something that a search of the text cannot answer.
import type { Debugger } from 'node:inspector';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { AnyNode, Program } from 'acorn';
import type { Scope, ScopeManager, Variable } from 'eslint-scope';
import type * as ESTree from 'estree';
import { type Script, scriptIdAt, scriptOf } from './inspection.js';
import { loadParsers } from './parsers.js';
import { childrenOf, hasUseStrict, isFunctionNode } from './syntax-tree.js';

/** Finding a script's variables takes about a third of a second for each megabyte. */
const MOST_CHARACTERS = 4_000_000;
/** Enough for the files of one job, without keeping every script of a process that compiles code all day. */
const MOST_KEPT_CHARACTERS = 1_000_000;

const LINE_END = /\r\n|[\n\r\u2028\u2029]/g;

const kept = new Map<string, ParsedScript>();
let keptCharacters = 0;

export class ParsedScript {
  readonly url: string;
  private parsed: { program: Program | undefined } | undefined;
  private scopeManager: ScopeManager | undefined;
  private lineStarts: number[] | undefined;

  private constructor(readonly script: Script) {
    this.url = isAbsolute(script.url) ? pathToFileURL(script.url).href : script.url;
  }

  static of(scriptId: string | undefined): ParsedScript | undefined {
    const script = scriptId === undefined || kept.has(scriptId) ? undefined : scriptOf(scriptId);
    if (script) {
      kept.set(scriptId!, new ParsedScript(script));
      keptCharacters += script.source.length;
      if (keptCharacters > MOST_KEPT_CHARACTERS)
        void Promise.resolve().then(() => (kept.clear(), (keptCharacters = 0)));
    }
    return kept.get(scriptId!);
  }

  static at(url: string): ParsedScript | undefined {
    return ParsedScript.of(scriptIdAt(url));
  }

  /** Undefined for syntax that the parser does not know. */
  get program(): Program | undefined {
    this.parsed ??= { program: this.parse() };
    return this.parsed.program;
  }

  isStrictAt(location: Debugger.Location): boolean | undefined {
    const { source, isModule } = this.script;
    if (isModule || /^(#!.*\n)?\s*(['"])use strict\2;/.test(source)) return true;
    if (!/use strict|\bclass\b/.test(source)) return false;
    return this.program && this.pathTo(this.offsetOf(location)).some(makesStrict);
  }

  /** What a name means to the function at that place. */
  variableAt(location: Debugger.Location, name: string): Variable | undefined {
    const fn = this.pathTo(this.offsetOf(location)).findLast(isFunctionNode);
    const uses = fn && this.scopes?.acquire(fn as Scope['block'], true)?.through;
    return uses?.find(({ identifier }) => identifier.name === name)?.resolved ?? undefined;
  }

  /** A variable of an ES module's top level. */
  variableNamed(name: string): Variable | undefined {
    return this.scopes?.globalScope?.childScopes[0].set.get(name);
  }

  /** The nodes around a place, outermost first. */
  pathTo(offset: number): AnyNode[] {
    const path: AnyNode[] = [];
    const holds = ({ start, end }: AnyNode) => start <= offset && offset < end;
    for (let node: AnyNode | undefined = this.program; node; node = childrenOf(node).findLast(holds)) path.push(node);
    return path;
  }

  offsetOf({ lineNumber, columnNumber = 0 }: Debugger.Location): number {
    const { source, startLine, startColumn } = this.script;
    this.lineStarts ??= [0, ...Array.from(source.matchAll(LINE_END), (end) => end.index + end[0].length)];
    const line = lineNumber - startLine;
    return this.lineStarts[line] + columnNumber - (line === 0 ? startColumn : 0);
  }

  private get scopes(): ScopeManager | undefined {
    const { isModule, source } = this.script;
    if (source.length > MOST_CHARACTERS || !this.program) return undefined;
    return (this.scopeManager ??= loadParsers()!.eslintScope.analyze(this.program as ESTree.Program, {
      ecmaVersion: 2022,
      sourceType: isModule ? 'module' : 'script',
      nodejsScope: !isModule,
      ignoreEval: true,
      fallback: 'iteration',
    }));
  }

  private parse(): Program | undefined {
    const { source, isModule } = this.script;
    try {
      const sourceType = isModule ? 'module' : 'commonjs';
      return loadParsers()!.acorn.parse(source, { ecmaVersion: 'latest', ranges: true, sourceType });
    } catch {
      return undefined;
    }
  }
}

function makesStrict(node: AnyNode): boolean {
  if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') return true;
  const body = isFunctionNode(node) ? node.body : node;
  return (body.type === 'Program' || body.type === 'BlockStatement') && hasUseStrict(body.body);
}
