import ts from "typescript";

/** What one of vmodkit's own rules says about a node. It replaces the compiler's errors there. */
export interface Finding {
  node: ts.Node;
  /** Absent if the node is right, although the compiler may complain. */
  problem?: string;
}

/** Every node of a file that runs, so none of its types and none of its imports. */
export function codeOf(file: ts.SourceFile): ts.Node[] {
  const nodes: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    const isOnlyForTypes =
      ts.isPartOfTypeNode(node) ||
      ts.isInterfaceDeclaration(node) ||
      ts.isTypeAliasDeclaration(node);
    if (isOnlyForTypes || ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return;
    nodes.push(node);
    node.forEachChild(visit);
  };
  file.forEachChild(visit);
  return nodes;
}

/** Without parentheses, `as` and `!`, which do nothing at run time. */
export function bare(node: ts.Expression): ts.Expression {
  const isWrapped =
    ts.isParenthesizedExpression(node) ||
    ts.isAsExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node);
  return isWrapped ? bare(node.expression) : node;
}
