/**
 * Leads from the tree back to the checkout. The compiler reads the real files, so that its
 * messages, a debugger and the coverage report name them.
 */
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { isFolder, readIfPresent, walk } from "../system/files.ts";
import { isInside } from "./checkout.ts";
import { isPlainCopy, storedCopies, type Copies } from "./copy.ts";
import type { Tree } from "./facts.ts";
import { wordsOfFlag } from "./flags.ts";
import type { Compilation } from "./libraries.ts";

const HEADER = /\.(h|hh|hpp|hxx|inc|inl|def|tbl)$/;
const SEARCH_OPTIONS = ["-I", "-isystem", "-iquote", "-idirafter"];
const FILE_OPTIONS = ["-include", "-imacros"];

export class Origins {
  /**
   * A build in the checkout may have left other versions of generated headers there. The compiler
   * would take those, since it looks beside a source first. So it then reads only the tree.
   */
  readonly compilesCopies: boolean;
  readonly #copies: Copies;
  readonly #generatedFolders: string[];

  constructor(private readonly tree: Tree) {
    this.#copies = storedCopies(tree) ?? (new Map() as Copies);
    const generated = walk(tree.folder).files.filter(
      (file) => HEADER.test(file) && existsSync(file) && !this.#isCopy(file),
    );
    this.#generatedFolders = [...new Set(generated.map((file) => path.dirname(file)))];
    this.compilesCopies = generated.some(
      (file) => readIfPresent(this.inCheckout(file))?.equals(readFileSync(file)) === false,
    );
  }

  /** The same place in the checkout, whether or not it has such a file. */
  inCheckout(file: string): string {
    const { root, folder } = this.tree;
    return isInside(folder, file) ? path.join(root, path.relative(folder, file)) : file;
  }

  /** The file that the compiler is to read. */
  fileFor(file: string): string {
    return !this.compilesCopies && this.#isCopy(file) ? this.inCheckout(file) : file;
  }

  /** Flags with which the compiler finds the same headers from any folder. */
  flagsOf({ source, folder, flags }: Compilation): string[] {
    const own = flags.flatMap(([option, value]) => {
      const place = path.resolve(folder, value ?? "");
      if (SEARCH_OPTIONS.includes(option)) return this.#search(option, place);
      const isFile = FILE_OPTIONS.includes(option) && existsSync(place);
      return wordsOfFlag([option, isFile ? this.fileFor(place) : value]);
    });
    return [
      ...this.#search("-iquote", path.dirname(source)),
      ...own,
      // For a real header that includes a generated one from its own folder.
      ...this.#generatedFolders.flatMap((generated) => ["-idirafter", generated]),
    ];
  }

  #search(option: string, folder: string): string[] {
    const real = this.inCheckout(folder);
    const hasBoth = !this.compilesCopies && real !== folder && isFolder(real);
    return (hasBoth ? [real, folder] : [folder]).flatMap((each) => wordsOfFlag([option, each]));
  }

  #isCopy(file: string): boolean {
    const name = path.relative(this.tree.folder, file);
    return this.#copies.has(name) && isPlainCopy(this.tree, this.#copies, name);
  }
}
