/** Finds promises that are used as conditions. A promise is always true, whatever it will give. */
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
  if (!choicesOf(type).some((choice) => isPromise(checker, choice))) return false;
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

/** The test of `some`, `filter` and the like, if it returns a promise. */
function asyncTestOf(checker: ts.TypeChecker, node: ts.Node): ts.Node | undefined {
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression))
    return undefined;
  const [test] = node.arguments;
  if (!test || !TAKES_A_TEST.test(node.expression.name.text)) return undefined;
  if (
    !checker.isArrayLikeType(
      checker.getNonNullableType(checker.getTypeAtLocation(node.expression.expression)),
    )
  )
    return undefined;
  const results = checker
    .getTypeAtLocation(test)
    .getCallSignatures()
    .flatMap((signature) => choicesOf(signature.getReturnType()));
  return results.some((type) => isPromise(checker, type)) ? test : undefined;
}

export function promisesAsConditions(checker: ts.TypeChecker, code: readonly ts.Node[]): Finding[] {
  const conditions = code
    .flatMap((node) => conditionOf(node) ?? [])
    .flatMap(deciders)
    .filter((node) => isForgottenAwait(checker, node));
  const tests = code.flatMap((node) => asyncTestOf(checker, node) ?? []);
  return [
    ...conditions.map((node) => ({
      node,
      problem: "this promise is used as a condition, and a promise is always true; add await",
    })),
    ...tests.map((node) => ({
      node,
      problem: "this test returns a promise, which is always true; use await in a loop",
    })),
  ];
}
