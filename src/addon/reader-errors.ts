/** What to do when libvarnishapi or an instance does not fit. */
import { VmodkitError, messageOf } from "../model/errors.ts";
import { installCommand } from "../system/checks.ts";
import type { Names } from "../varnish/names.ts";

export function reinstall(names: Names): string {
  const { apt, dnf } = names.developmentPackage;
  return installCommand({ apt: `--reinstall lib${names.pkgConfig}3 ${apt}`, dnf });
}

export function unreadableLogError(names: Names): VmodkitError {
  const what = `this ${names.daemon} writes a log that the installed lib${names.pkgConfig} cannot read`;
  return new VmodkitError(
    "mismatch",
    `${what}; restart it, or name its installation with varnishPrefix`,
  );
}

/** Gives an error of the addon its kind and its advice. */
export function attachError(cause: unknown, name: string | undefined, names: Names): unknown {
  const message = messageOf(cause).trim();
  switch ((cause as { code?: unknown }).code) {
    case "mismatch":
      return new VmodkitError(
        "mismatch",
        `lib${names.pkgConfig} does not fit its headers: ${message}; ${reinstall(names)}`,
      );
    case "unreadable":
      return unreadableLogError(names);
    case "absent":
      return new VmodkitError(
        "varnishd",
        `cannot read the instance ${name ?? "of the default name"}: ${message} Check its name, and that this user may read its folder.`,
      );
    case "usage":
      return new VmodkitError("usage", message);
    default:
      return cause;
  }
}
