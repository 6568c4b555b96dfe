// The language cannot tell which variables a function closes over, or in which mode it was compiled. The inspector
// can. A session on one's own thread opens no port and answers synchronously.
import type { Debugger, Runtime, Session } from 'node:inspector';
import vm from 'node:vm';
import type { AnyFunction } from './types.js';

export interface Surroundings {
  /** The variables of each enclosing scope, innermost first, without the global object. */
  scopes: object[];
  /** The enclosing functions that have a scope. V8 lists a function expression's own name nowhere else. */
  enclosingNames: string[];
  /** That of a classic script's top level, which every other script may assign to. */
  sharedScope: object | undefined;
  globalObject: unknown;
  /** False also for a module that declares nothing. */
  inModule: boolean;
  location: Debugger.Location;
}

export interface Script {
  url: string;
  source: string;
  isModule: boolean;
  startLine: number;
  startColumn: number;
}

interface Scope {
  description: string;
  object: object;
}

const MAILBOX = 'spillway.inspected';

/** Undefined where Node has no inspector, or denies its use. */
export function surroundingsOf(fn: AnyFunction): Surroundings | undefined {
  // The inspector evaluates in the main context, which under some test runners is not ours.
  const mainGlobal = vm.runInThisContext('globalThis') as Record<symbol, unknown>;
  const mailbox: { fn: AnyFunction; scopes?: Scope[] } = { fn };
  let session: Session | undefined;
  try {
    session = connect();
    mainGlobal[Symbol.for(MAILBOX)] = mailbox;
    const address = `globalThis[Symbol.for('${MAILBOX}')]`;
    const { result } = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: `${address}.fn` });
    const { internalProperties = [] } = ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
      objectId: result.objectId,
      ownProperties: true,
    });
    const internal = (name: string) => internalProperties.find((property) => property.name === name)?.value;
    // Handed over as live objects: listing them through the protocol would copy every string in scope.
    ask(session, 'Runtime.callFunctionOn', {
      objectId: internal('[[Scopes]]')?.objectId,
      functionDeclaration: `function () { ${address}.scopes = this; }`,
    });
    const scopes = Array.from(mailbox.scopes!);
    return {
      globalObject: scopes.pop()!.object,
      scopes: scopes.map((scope) => scope.object),
      enclosingNames: scopes.flatMap((scope) => /^Closure \((.+)\)$/.exec(scope.description)?.[1] ?? []),
      sharedScope: scopes.find((scope) => scope.description === 'Script')?.object,
      inModule: scopes.some((scope) => scope.description === 'Module'),
      location: internal('[[FunctionLocation]]')?.value as Debugger.Location,
    };
  } catch {
    return undefined;
  } finally {
    Reflect.deleteProperty(mainGlobal, Symbol.for(MAILBOX));
    session?.disconnect();
  }
}

/** The loaded scripts, which the inspector lists only to a debugger. That costs some milliseconds. */
class Scripts {
  readonly byId = new Map<string, Debugger.ScriptParsedEventDataType>();
  readonly idsByUrl = new Map<string, string>();
  readonly session = connect();

  constructor() {
    this.session.on('Debugger.scriptParsed', ({ params }) => {
      this.byId.set(params.scriptId, params);
      this.idsByUrl.set(params.url, params.scriptId);
    });
    ask(this.session, 'Debugger.enable');
    ask(this.session, 'Debugger.setSkipAllPauses', { skip: true });
  }
}

let scripts: Scripts | undefined;
let lastingSession: Session | undefined;

/** The debugger leaves when the code that is running now has ended. */
function listScripts(): Scripts | undefined {
  if (scripts) return scripts;
  try {
    scripts = new Scripts();
  } catch {
    return undefined;
  }
  const { session } = scripts;
  void Promise.resolve().then(() => {
    scripts = undefined;
    // V8 discards block coverage when its last debugger leaves, so under a coverage tool one stays, and never pauses.
    if (process.env.NODE_V8_COVERAGE && !lastingSession) lastingSession = session.removeAllListeners();
    else session.disconnect();
  });
  return scripts;
}

export function scriptUrlOf(scriptId: string): string | undefined {
  return listScripts()?.byId.get(scriptId)?.url;
}

export function scriptIdAt(url: string): string | undefined {
  return listScripts()?.idsByUrl.get(url);
}

/** The script as V8 compiled it, after any loader's changes. */
export function scriptOf(scriptId: string): Script | undefined {
  const listed = listScripts();
  const parsed = listed?.byId.get(scriptId);
  if (!listed || !parsed) return undefined;
  const { url, isModule = false, startLine, startColumn } = parsed;
  try {
    const answer = ask<Debugger.GetScriptSourceReturnType>(listed.session, 'Debugger.getScriptSource', { scriptId });
    return { url, source: answer.scriptSource, isModule, startLine, startColumn };
  } catch {
    return undefined;
  }
}

function connect(): Session {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  return session;
}

function ask<Answer>(session: Session, method: string, params: object = {}): Answer {
  let answer: object | undefined;
  session.post(method, params, (error, result) => {
    if (!error) answer = result;
  });
  if (!answer) throw new Error(`The inspector did not answer ${method}`);
  return answer as Answer;
}
