/**
 * QuickJS ignores the locale and the options that these methods are given, so here they throw. With
 * none, they give what Node gives in American English.
 */
import { collate } from "./collation.ts";

type Method = (this: unknown, ...args: unknown[]) => unknown;
/** `plain` calls QuickJS's own method, which also checks `self`. */
type Replacement = (plain: () => unknown, self: unknown, args: unknown[]) => unknown;

/** The method's own parameters come before the locale and the options. */
function replace(prototype: object, name: string, replacement: Replacement): void {
  const original = Reflect.get(prototype, name) as Method;
  const { length } = original;
  const { [name]: method } = {
    [name](this: unknown, ...args: unknown[]): unknown {
      if (
        args.length > length &&
        (args.at(length) !== undefined || args.at(length + 1) !== undefined)
      )
        throw new RangeError(
          `a module has no locales, so ${name}() takes no locale and no options`,
        );
      return replacement(() => Reflect.apply(original, this, args), this, args);
    },
  };
  Object.defineProperty(method, "length", { value: length });
  Object.defineProperty(prototype, name, { value: method, writable: true, configurable: true });
}

function grouped(whole: bigint): string {
  return String(whole).replace(/\B(?=(?:\d{3})+$)/g, ",");
}

/** It rounds the digits that JavaScript prints, and not the binary value, to three places. */
function numberInEnglish(value: number): string {
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : `${sign}∞`;
  const [mantissa = "", exponent] = Math.abs(value).toExponential().split("e");
  const digits = mantissa.replace(".", "");
  const shift = Number(exponent) - digits.length + 5;
  const scale = 10n ** BigInt(Math.abs(shift));
  const thousandths = ((shift < 0 ? BigInt(digits) / scale : BigInt(digits) * scale) + 5n) / 10n;
  const fraction = `.${String(thousandths % 1000n).padStart(3, "0")}`.replace(/\.?0*$/, "");
  return sign + grouped(thousandths / 1000n) + fraction;
}

const unchanged: Replacement = (plain) => plain();

replace(Number.prototype, "toLocaleString", (_, self) =>
  numberInEnglish(Number.prototype.valueOf.call(self)),
);
replace(BigInt.prototype, "toLocaleString", (_, self) =>
  grouped(BigInt.prototype.valueOf.call(self)),
);
replace(Array.prototype, "toLocaleString", unchanged);
replace(Object.getPrototypeOf(Uint8Array.prototype) as object, "toLocaleString", unchanged);
replace(String.prototype, "toLocaleLowerCase", unchanged);
replace(String.prototype, "toLocaleUpperCase", unchanged);
replace(String.prototype, "localeCompare", (_, self, [other]) =>
  collate(String.prototype.concat.call(self), "".concat(other as string)),
);

// QuickJS writes a zero before a single digit of the month, the day, the year or the hour.
for (const name of ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"])
  replace(Date.prototype, name, (plain) => String(plain()).replace(/(^|[ /])0+(?=\d)/g, "$1"));
