/** It is never defined. To read it ends the call; see native/engine/quickjs/intl.c. */
declare const __vmodkit_intl: never;

function missingPart(): never {
  return __vmodkit_intl;
}

/** A polyfill often has only some of Intl, and packages use these three parts without a test. */
export function completeIntl(): void {
  const intl = Reflect.get(globalThis, "Intl") as object | undefined;
  for (const name of ["Collator", "DateTimeFormat", "NumberFormat"])
    if (intl && !(name in intl)) Reflect.set(intl, name, missingPart);
}
