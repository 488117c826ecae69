/** The files that the build tool makes. They are listed in the plan. */

export interface Product {
  kind: "object" | "precompiled header" | "library";
  file: string;
  /** The CMake target that it belongs to. */
  target: string;
  /** Changes when the command that makes it changes. */
  command: string;
  /** Whether it is compiled with the precompiled header. */
  usesHeader?: boolean;
  /** Present if other projects can share it through the cache. */
  cacheKey?: string;
  /** Of a library: the targets whose objects it links, its own among them. */
  links?: string[];
}

export interface Products {
  /** Where the build tool runs. */
  folder: string;
  all: Product[];
  /** Folders that differ between projects without changing an object, each with a short name. */
  places: [name: string, folder: string][];
}

/** The products that these libraries' targets need. */
export function productsFor({ all }: Products, targets: readonly string[]): Product[] {
  const needed = all.flatMap(({ target, links = [] }) => (targets.includes(target) ? links : []));
  return all.filter(({ target }) => needed.includes(target));
}

/** The text as it would be in any other project. */
export function portable(text: string, places: Products["places"]): string {
  return places.reduce((rest, [name, folder]) => {
    const literally = folder.replace(/[^\w/]/g, "\\$&");
    // Not inside a longer name: the root /src is no part of /usr/src or of /src2.
    const whole = new RegExp(`(?<=^|[\\s="']|^-[A-Za-z]+)${literally}(?=$|[/=])`, "g");
    return rest.replace(whole, `\0${name}\0`);
  }, text);
}

/** The reverse of `portable`. */
export function local(text: string, places: Products["places"]): string {
  return places.reduce((rest, [name, folder]) => rest.split(`\0${name}\0`).join(folder), text);
}
