/** Finds promises that are used as conditions or as text, where an `await` is missing. */
import ts from "typescript";
import { bare, type Finding } from "./finding.ts";

const { SyntaxKind: Kind } = ts;
const LOGICAL = [Kind.AmpersandAmpersandToken, Kind.BarBarToken];
const EQUALITY = [
  Kind.EqualsEqualsToken,
  Kind.EqualsEqualsEqualsToken,
  Kind.ExclamationEqualsToken,
  Kind.ExclamationEqualsEqualsToken,
];
const TAKES_A_TEST = /^(?:every|some|filter|find(?:Last)?(?:Index)?)$/;

function choicesOf(type: ts.Type): ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

function isPromise(checker: ts.TypeChecker, type: ts.Type): boolean {
  const then = checker.getApparentType(type).getProperty("then");
  return !!then && checker.getTypeOfSymbol(then).getCallSignatures().length > 0;
}

/** The expressions that decide a condition. The left side of `&&` and `||` is found by itself. */
function deciders(condition: ts.Expression): ts.Expression[] {
  const node = bare(condition);
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(deciders);
  if (!ts.isBinaryExpression(node)) return [node];
  return LOGICAL.includes(node.operatorToken.kind) ? deciders(node.right) : [node];
}

function isConstant(node: ts.Expression): boolean {
  return ts.isLiteralExpression(node) || /^(?:null|undefined|true|false)$/.test(node.getText());
}

function conditionOf(node: ts.Node): ts.Expression | undefined {
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node))
    return node.expression;
  if (ts.isConditionalExpression(node) || ts.isForStatement(node)) return node.condition;
  if (ts.isPrefixUnaryExpression(node) && node.operator === Kind.ExclamationToken)
    return node.operand;
  if (ts.isCallExpression(node) && node.expression.getText() === "Boolean")
    return node.arguments[0];
  if (!ts.isBinaryExpression(node)) return undefined;
  const { left, right, operatorToken } = node;
  if (LOGICAL.includes(operatorToken.kind)) return left;
  if (!EQUALITY.includes(operatorToken.kind)) return undefined;
  return isConstant(right) ? left : isConstant(left) ? right : undefined;
}

function isNothing({ flags }: ts.Type): boolean {
  return (flags & (ts.TypeFlags.Null | ts.TypeFlags.Undefined)) !== 0;
}

/** The compiler takes `cache[key]` and `cache.key` of an index signature to be always there. */
function isLookup(checker: ts.TypeChecker, node: ts.Expression): boolean {
  if (!ts.isPropertyAccessExpression(node)) return ts.isElementAccessExpression(node);
  const owner = checker.getNonNullableType(checker.getTypeAtLocation(node.expression));
  return !ts.isPrivateIdentifier(node.name) && !owner.getProperty(node.name.text);
}

/** The result of `verifier?.check(token)`, without the undefined for a missing verifier. */
function resultOf(checker: ts.TypeChecker, node: ts.Expression): ts.Type | undefined {
  if (!ts.isCallExpression(node) || !ts.isOptionalChain(node)) return undefined;
  const callee = checker.getNonNullableType(checker.getTypeAtLocation(node.expression));
  return callee.getCallSignatures()[0]?.getReturnType();
}

/** A value that is either a promise or nothing may be tested for that. */
function isForgottenAwait(checker: ts.TypeChecker, node: ts.Expression): boolean {
  const type = checker.getTypeAtLocation(node);
  if (!mayBePromise(checker, type)) return false;
  const symbol = checker.getSymbolAtLocation(node);
  const variable = symbol?.valueDeclaration;
  const source = bare(
    (variable && ts.isVariableDeclaration(variable) && variable.initializer) || node,
  );
  const declared = choicesOf(
    resultOf(checker, source) ?? (symbol ? checker.getTypeOfSymbol(symbol) : type),
  );
  const others = declared.filter((choice) => !isPromise(checker, choice));
  return others.length > 0 ? !others.every(isNothing) : !isLookup(checker, source);
}

function mayBePromise(checker: ts.TypeChecker, type: ts.Type | undefined): boolean {
  return !!type && choicesOf(type).some((choice) => isPromise(checker, choice));
}

/** The test of `some`, `filter` and the like, if it takes a promise for true. */
function asyncTestOf(checker: ts.TypeChecker, node: ts.Node): ts.Node | undefined {
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression))
    return undefined;
  const { name, expression: list } = node.expression;
  const [test] = node.arguments;
  if (!test || !TAKES_A_TEST.test(name.text)) return undefined;
  // A package's method of such a name may well await its test.
  const declaredIn = checker.getSymbolAtLocation(name)?.declarations?.[0]?.getSourceFile().fileName;
  if (!/\/lib\.es[\w.]+\.d\.ts$/.test(declaredIn ?? "")) return undefined;
  const signatures = checker.getTypeAtLocation(test).getCallSignatures();
  const results =
    test.getText() === "Boolean"
      ? [checker.getTypeAtLocation(list).getNumberIndexType()?.getNonNullableType()]
      : signatures.map((signature) => signature.getReturnType());
  // `promises.filter(Boolean)` only drops the gaps in a list.
  const isForGaps = test.getText() === "Boolean" && name.text === "filter";
  return !isForGaps && results.some((type) => mayBePromise(checker, type)) ? test : undefined;
}

/** The expressions that this node turns into text. */
function textsOf(node: ts.Node): ts.Expression[] {
  if (ts.isTemplateSpan(node) && !ts.isTaggedTemplateExpression(node.parent.parent))
    return [node.expression];
  const isSum =
    ts.isBinaryExpression(node) &&
    [Kind.PlusToken, Kind.PlusEqualsToken].includes(node.operatorToken.kind);
  return isSum ? [node.left, node.right] : [];
}

export function forgottenAwaits(checker: ts.TypeChecker, code: readonly ts.Node[]): Finding[] {
  const conditions = code
    .flatMap((node) => conditionOf(node) ?? [])
    .flatMap(deciders)
    .filter((node) => isForgottenAwait(checker, node));
  const tests = code.flatMap((node) => asyncTestOf(checker, node) ?? []);
  const texts = code
    .flatMap(textsOf)
    .filter((node) => mayBePromise(checker, checker.getTypeAtLocation(node)));
  const found = (nodes: readonly ts.Node[], problem: string): Finding[] =>
    nodes.map((node) => ({ node, problem }));
  return [
    ...found(
      conditions,
      "this promise is used as a condition, and a promise is always true; add await",
    ),
    ...found(tests, "this test gives a promise, which is always true; use await in a loop"),
    ...found(texts, "this promise is used as text; add await"),
  ];
}
