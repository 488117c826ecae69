/** Finds the author's uses of globals that a module does not have. */
import ts from "typescript";
import { FACILITY_GLOBALS } from "../facilities.ts";
import { bare, type Finding } from "./finding.ts";

const LANGUAGE = `AggregateError Array ArrayBuffer AsyncDisposableStack BigInt BigInt64Array
  BigUint64Array Boolean DataView Date DisposableStack Error EvalError FinalizationRegistry
  Float16Array Float32Array Float64Array Function Infinity Int16Array Int32Array Int8Array
  InternalError Iterator JSON Map Math NaN Number Object Promise Proxy RangeError ReferenceError
  Reflect RegExp Set SharedArrayBuffer String SuppressedError Symbol SyntaxError TypeError URIError
  Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet decodeURI
  decodeURIComponent encodeURI encodeURIComponent escape eval globalThis isFinite isNaN parseFloat
  parseInt undefined unescape`;
const WEB = `CryptoKey DOMException TextDecoder TextEncoder URL URLSearchParams atob btoa console
  crypto performance queueMicrotask self structuredClone`;

/** A test compares this with a running module. */
export const GLOBALS: ReadonlySet<string> = new Set([
  ...`${LANGUAGE} ${WEB}`.split(/\s+/),
  ...FACILITY_GLOBALS,
]);

const ADVICE: Partial<Record<string, string>> = {
  Buffer: "use Uint8Array, TextEncoder and TextDecoder",
  setInterval: "use ctx.every() in vcl_init",
  process: "pass the value as an argument from VCL",
};

function isGlobalObject(node: ts.Expression | undefined): boolean {
  const inner = node && bare(node);
  return !!inner && ts.isIdentifier(inner) && ["globalThis", "self"].includes(inner.text);
}

/** The NAME of `globalThis.NAME`. */
function memberOfGlobal(node: ts.Node): string | undefined {
  const isMember = ts.isPropertyAccessExpression(node) && isGlobalObject(node.expression);
  return isMember ? node.name.text : undefined;
}

function isAssigned(node: ts.Node): boolean {
  const { parent } = node;
  if (!ts.isBinaryExpression(parent) || parent.left !== node) return false;
  const { kind } = parent.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** The names that this node puts on `globalThis`. */
export function installedBy(node: ts.Node): string[] {
  const member = memberOfGlobal(node);
  if (member !== undefined) return isAssigned(node) ? [member] : [];
  if (!ts.isCallExpression(node) || !isGlobalObject(node.arguments[0])) return [];
  if (!/\.(?:assign|defineProperty|defineProperties|set)$/.test(node.expression.getText()))
    return [];
  return node.arguments.slice(1, 2).flatMap((what) => {
    const names = ts.isObjectLiteralExpression(what)
      ? what.properties.map(({ name }) => name)
      : [what];
    return names.flatMap((name) => (name && "text" in name ? [name.text] : []));
  });
}

/** The name that this node tests for, as in `typeof Intl` and `"Intl" in globalThis`. */
function testedBy(node: ts.Node): string[] {
  if (ts.isTypeOfExpression(node)) {
    const operand = bare(node.expression);
    return [ts.isIdentifier(operand) ? operand.text : (memberOfGlobal(operand) ?? "")];
  }
  const isIn = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword;
  return isIn && ts.isStringLiteral(node.left) && isGlobalObject(node.right)
    ? [node.left.text]
    : [];
}

function isReference(node: ts.Identifier): boolean {
  if (ts.isShorthandPropertyAssignment(node.parent)) return true;
  const { name, propertyName, label } = node.parent as Partial<Record<string, unknown>> & ts.Node;
  return node !== name && node !== propertyName && node !== label;
}

/** Reading a missing member of `globalThis` only gives undefined. A call or a dot then throws. */
function mustExist(node: ts.Node): boolean {
  const { parent } = node;
  const isUsed =
    ts.isCallExpression(parent) ||
    ts.isNewExpression(parent) ||
    ts.isPropertyAccessExpression(parent);
  return isUsed && parent.expression === node && !ts.isOptionalChain(parent);
}

/** The bundler puts a string in its place. */
function isNodeEnv(node: ts.Node): boolean {
  return (
    ts.isPropertyAccessExpression(node.parent) &&
    node.parent.parent.getText() === "process.env.NODE_ENV"
  );
}

/** A file that tests for a global may use it, and so may all files if one of them installs it. */
export function missingGlobals(
  checker: ts.TypeChecker,
  code: readonly ts.Node[],
  installed: ReadonlySet<string>,
): Finding[] {
  const tested = new Set(code.flatMap(testedBy));
  const nameOf = (node: ts.Node): string | undefined => {
    if (!ts.isIdentifier(node)) return memberOfGlobal(node);
    const isOwn = (): unknown => checker.resolveName(node.text, node, ts.SymbolFlags.Value, true);
    return isReference(node) && !isOwn() ? node.text : undefined;
  };
  return code.flatMap((node): Finding[] => {
    const name = nameOf(node);
    if (name === undefined || GLOBALS.has(name)) return [];
    const mayBeMissing = ts.isIdentifier(node) ? isNodeEnv(node) : !mustExist(node);
    if (mayBeMissing || tested.has(name) || installed.has(name)) return [{ node }];
    const advice = ADVICE[name] ?? `if a package installs it, test for it with typeof ${name}`;
    return [{ node, problem: `a module has no global ${name}; ${advice}` }];
  });
}
