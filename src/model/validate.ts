/** The one validator. It also finds what vmodtool lets through and a compiler then rejects. */
import type { Report } from "./diagnostics.ts";
import { callablesOf, objectsOf, type Vmod } from "./interface.ts";
import { C_IDENTIFIER, moduleNameProblem } from "./names.ts";
import { C_RESERVED } from "./reserved.ts";
import { suggest } from "./suggest.ts";
import { checkName, checkSignature } from "./validate-signature.ts";
import { checkSymbols } from "./validate-symbols.ts";

export function validate(vmod: Vmod, report: Report): void {
  checkHeading(vmod, report);
  for (const callable of callablesOf(vmod)) checkSignature(callable, report);
  checkAliases(vmod, report);
  checkCounters(vmod, report);
  checkSymbols(vmod, report);
}

function checkHeading(vmod: Vmod, report: Report): void {
  const problem = moduleNameProblem(vmod.name);
  if (problem) report(vmod.at, `VCL cannot import "${vmod.name}": ${problem}`, "rename the module");
  for (const word of [vmod.prefix, vmod.event]) {
    if (word && !C_IDENTIFIER.test(word.text)) {
      report(word.at, `"${word.text}" is not a C name`, "use letters, digits and underscores");
    }
  }
  for (const { text, at } of vmod.link.pkgConfig) {
    if (!/^\w[\w.+-]*(?: (?:[<>]=?|=) [\w.+-]+)?$/.test(text)) {
      report(at, `"${text}" is not a pkg-config name`, 'write it like "zlib" or "zlib >= 1.2"');
    }
  }
}

function checkAliases(vmod: Vmod, report: Report): void {
  for (const alias of vmod.aliases) {
    checkName("alias", alias.name, alias.at, report);
    const objects = objectsOf(vmod);
    const owner = objects.find((object) => object.name === alias.object);
    if (alias.object !== undefined && !owner) {
      const names = objects.map((object) => object.name);
      report(alias.at, `unknown object ${alias.object}`, suggest(alias.object, names));
      continue;
    }
    const candidates = owner?.methods ?? vmod.members;
    const target = candidates.find((member) => member.name === alias.target);
    if (!target) {
      const names = candidates.map((member) => member.name);
      report(alias.at, `alias of unknown ${alias.target}`, suggest(alias.target, names));
    } else if (target.kind === "object") {
      report(alias.at, "varnishd cannot load an alias of an object", "alias its methods instead");
    }
  }
}

function checkCounters(vmod: Vmod, report: Report): void {
  for (const { name, at } of vmod.counters) {
    checkName("counter", name, at, report);
    if (C_RESERVED.has(name)) {
      report(at, `counter ${name} has a name that C reserves`, `call it n_${name}`);
    }
  }
}
