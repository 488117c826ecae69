/** What to do when libvarnishapi or an instance does not fit. */
import { VmodkitError, messageOf } from "../model/errors.ts";
import { installCommand } from "../system/checks.ts";
import { VARNISH } from "../varnish/names.ts";

export function reinstall(): string {
  const { apt, dnf } = VARNISH.developmentPackage;
  return installCommand({ apt: `--reinstall libvarnishapi3 ${apt}`, dnf });
}

export function unreadableLogError(): VmodkitError {
  const what = `this varnishd writes a log that the installed lib${VARNISH.pkgConfig} cannot read`;
  return new VmodkitError(
    "mismatch",
    `${what}; restart it, or name its installation with varnishPrefix`,
  );
}

/** Gives an error of the addon its kind and its advice. */
export function attachError(cause: unknown, name: string | undefined): unknown {
  const message = messageOf(cause).trim();
  switch ((cause as { code?: unknown }).code) {
    case "mismatch":
      return new VmodkitError(
        "mismatch",
        `lib${VARNISH.pkgConfig} does not fit its headers: ${message}; ${reinstall()}`,
      );
    case "unreadable":
      return unreadableLogError();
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
