import type { AnyNode, Function as FunctionSyntax } from 'acorn';

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node).flat().filter(isNode);
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value;
}

/** Whether a function's or script's statements start with 'use strict'. */
export function hasUseStrict(statements: readonly AnyNode[]): boolean {
  return statements.some((node) => node.type === 'ExpressionStatement' && node.directive === 'use strict');
}

/** The name of a property, or '' if it is computed. */
export function nameOfKey(key: AnyNode, computed: boolean): string {
  if (key.type === 'Literal') return String(key.value);
  return !computed && key.type === 'Identifier' ? key.name : '';
}

export type FunctionNode = AnyNode & FunctionSyntax;

export function isFunctionNode(node: AnyNode): node is FunctionNode {
  return (
    node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression' || node.type === 'FunctionDeclaration'
  );
}

export function* nodesIn(node: AnyNode): Generator<AnyNode> {
  yield node;
  for (const child of childrenOf(node)) yield* nodesIn(child);
}
