import { existsSync } from "node:fs";
import { VmodkitError } from "../model/errors.ts";
import { packagePath } from "../system/package.ts";
import { readText } from "../system/text.ts";
import { render, type Values } from "./templates.ts";

export interface License {
  /** For package.json. */
  id: string;
  /** What heads each source file. */
  header: string;
  text: string;
}

const BUNDLED: Record<string, string | undefined> = {
  bsd: "BSD-2-Clause",
  mit: "MIT",
  gnu: "GPL-3.0-or-later",
  gpl: "GPL-3.0-or-later",
};
const WHOLE_GPL = ["/usr/share/common-licenses/GPL-3", "/usr/share/licenses/gcc/COPYING3"];
/** A longer text does not head each file. */
const MOST_HEADER_LINES = 40;

export function licenseFor(wanted: string, values: Values): License {
  const id = Object.entries(BUNDLED).find((pair) =>
    pair.some((name) => name?.toLowerCase() === wanted.toLowerCase()),
  )?.[1];
  const file = id === undefined ? wanted : packagePath("templates/licenses", id);
  if (!existsSync(file))
    throw new VmodkitError("usage", `there is no licence ${wanted}; name bsd, mit, gnu or a file`);
  const text = render(readText(file), values, file).trim();
  if (text === "") throw new VmodkitError("usage", `the licence ${wanted} is empty`);
  if (id !== undefined) {
    const whole = id.startsWith("GPL") ? WHOLE_GPL.find(existsSync) : undefined;
    return {
      id,
      header: `SPDX-License-Identifier: ${id}\n\n${text}`,
      text: whole ? readText(whole) : `${text}\n`,
    };
  }
  const isShort = text.split("\n").length <= MOST_HEADER_LINES;
  return {
    id: /SPDX-License-Identifier: *(\S+)/.exec(text)?.[1] ?? "SEE LICENSE IN LICENSE",
    header: isShort
      ? text
      : `Copyright (c) ${values.year ?? ""} ${values.holder ?? ""}\nThe terms are in the file LICENSE.`,
    text: `${text}\n`,
  };
}
