/** QuickJS reads some impossible dates as other dates, where Node gives NaN. */
const ZERO_IN_ISO = /^\s*[+-]?\d{4,6}-(?:00|\d\d-00)(?!\d)/;
const WRONG_DAY_OF_MAIL = /^\s*(?:[a-z]+,?\s+)?(?:0?0|3[2-9]|[4-9]\d)[\s-]+[a-z]{3,}[\s-]+\d{4}/i;
/** RFC 3339 also allows `t` and `z`. */
const ISO_IN_LOWER_CASE = /^\d{4}-\d\d-\d\d(?:t[\d:.+-]+[zZ]?|[T ][\d:.]+z)$/;

function mended(args: unknown[]): unknown[] {
  const text = args[0];
  if (args.length !== 1 || typeof text !== "string") return args;
  if (ZERO_IN_ISO.test(text) || WRONG_DAY_OF_MAIL.test(text)) return [""];
  return ISO_IN_LOWER_CASE.test(text) ? [text.toUpperCase()] : args;
}

Date.parse = new Proxy(Date.parse, {
  apply: (parse, self, args: unknown[]) =>
    Reflect.apply(parse, self, mended(args.slice(0, 1))) as number,
});

globalThis.Date = Date.prototype.constructor = new Proxy(Date, {
  construct: (target, args, derived) => Reflect.construct(target, mended(args), derived) as Date,
});
