/** Reduces a module to what one release's vmodtool understands. */
import type { Report } from "../../model/diagnostics.ts";
import { usesArgStruct } from "../../model/interface.ts";
import type { Argument, Func, Member, Vmod } from "../../model/interface.ts";
import { HOST_EVENT } from "../../model/names.ts";
import { C_RESERVED } from "../../model/reserved.ts";

/** The syntax that came after Varnish 7.1. */
export interface VccSyntax {
  /** The scopes that `$Restrict` knows: none, before 7.4. */
  scopes: string[];
  version: boolean;
  cNames: boolean;
}

/**
 * The result has no documentation, so rewording some never rebuilds anything. It always has the
 * host's event function. A restriction that is dropped here still holds, because the shims check.
 */
export function lower(vmod: Vmod, syntax: VccSyntax, report: Report): Vmod {
  const lowerArgument = (member: Member, arg: Argument): Argument => {
    if (syntax.cNames) return arg;
    if (usesArgStruct(member) && C_RESERVED.has(arg.name ?? "")) {
      const message = `this release of Varnish cannot give the argument ${arg.name ?? ""} a C name`;
      report(arg.at, message, "rename the argument, or build for Varnish 7.7.1 or later");
    }
    return { ...arg, cName: undefined };
  };
  const bare = <M extends Member>(member: M): M => ({
    ...member,
    doc: "",
    args: member.args.map((arg) => lowerArgument(member, arg)),
  });
  const lowerFunction = (func: Func): Func => ({
    ...bare(func),
    // VCL can do nothing with an ENUM result: its compiler aborts on the way to a string.
    returns: func.returns.name === "ENUM" ? { ...func.returns, name: "STRING" } : func.returns,
    restrict: func.restrict.filter((scope) => syntax.scopes.includes(scope.text)),
  });

  return {
    ...vmod,
    markup: "rst",
    summary: vmod.name,
    section: "3",
    doc: "",
    copyright: "",
    version: syntax.version ? vmod.version : undefined,
    event: { text: HOST_EVENT, at: vmod.at },
    members: vmod.members.map((member) =>
      member.kind === "function"
        ? lowerFunction(member)
        : { ...bare(member), methods: member.methods.map(lowerFunction) },
    ),
    aliases: vmod.aliases.map((alias) => ({ ...alias, doc: "" })),
  };
}
