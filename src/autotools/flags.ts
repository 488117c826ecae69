/** Picks from the words of a libtool command those that our own compiler and linker need. */
import path from "node:path";

/** An option with its value, or one word. */
export type Flag = [word: string, value?: string];

const SEPARATE_VALUE =
  /^-(o|x|M[FTQ]|[IDULlRuz]|include|imacros|isystem|iquote|idirafter|isysroot|X\w+|-param|rpath|release|version-(info|number)|export-symbols(-regex)?|shrext|dl(pre)?open|bindir|weak)$/;
const JOINED_VALUE = /^(-[IDULlR]|-isystem|-iquote|-idirafter)(.+)$/s;
/** Optimisation, debugging information, warnings and lists of headers are ours to choose. */
const OURS =
  /^-(c|o|w|O.*|g.*|M.*|pedantic.*|W(?!no-|[pa],).*|Wp,-M.*|Wp,-D_FORTIFY.*|flto.*|static|shared|prefer-.*|no-suppress)$/;
const FOR_LINKER =
  /^-(l|L|u|z|Xlinker|pthread|Wl,.*|static-lib.*|stdlib=.*|f(openmp|sanitize).*|-coverage)$/;
/** Our own version script exports the module, and a warning is no error. */
const OURS_FOR_LINKER = /--(version-script|retain-symbols-file|fatal-warnings)/;

/** `words` are libtool's arguments. The result begins after the name of the compiler. */
export function readFlags(words: readonly string[]): Flag[] {
  const compiler = words.findIndex((word) => !word.startsWith("-"));
  const rest = words.slice(compiler);
  const queue = rest.slice(rest.findIndex((word) => word.startsWith("-")));
  const flags: Flag[] = [];
  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    const [, option, value] = JOINED_VALUE.exec(word) ?? [];
    if (SEPARATE_VALUE.test(word)) flags.push([word, queue.shift() ?? ""]);
    else flags.push(option === undefined ? [word] : [option, value]);
  }
  return flags;
}

export function wordsOfFlag([word, value]: Flag): string[] {
  if (value === undefined) return [word];
  return /^-[IDULl]$/.test(word) ? [word + value] : [word, value];
}

export function compileFlags(flags: readonly Flag[]): Flag[] {
  return flags.flatMap(([word, value]): Flag[] => {
    if (word === "-Xcompiler") return [[value ?? ""]];
    if (word.startsWith("-Wc,"))
      return word
        .split(",")
        .slice(1)
        .map((each) => [each]);
    const isFortify = word === "-D" && value?.startsWith("_FORTIFY_SOURCE");
    return word.startsWith("-") && !OURS.test(word) && !isFortify ? [[word, value]] : [];
  });
}

/** For one flag of a command that ran in `folder`. Libtool's own files are not handled here. */
export function linkWords([word, value]: Flag, folder: string): string[] {
  if (!word.startsWith("-")) return [path.resolve(folder, word)];
  if (word === "-L") return [`-L${path.resolve(folder, value ?? "")}`];
  if (word === "-R") return [`-Wl,-rpath,${value ?? ""}`];
  const words = wordsOfFlag([word, value]);
  if (!FOR_LINKER.test(word) || OURS_FOR_LINKER.test(words.join(" "))) return [];
  const archive = /(?<=,)[^-,][^,]*\.a(?=,|$)/g;
  return words.map((each) => each.replace(archive, (file) => path.resolve(folder, file)));
}
