import { parity } from "../support/parity.ts";
import { directory } from "./fixture.ts";

/** The first code changes something, and the second must not see that. */
const forgets = (title, change, changed, read, original) => [
  title,
  [change, read].map((code) => ["run", code]),
  [`=${changed}`, `=${original}`],
];
const MONTH = "dayjs('2020-05-01').format('MMMM')";

parity(
  "single",
  { directory, title: "each call starts clean", init: () => [["run", "state.made = ['init']"]] },
  [
    forgets("a variable", "logIn('ann')", "ann", "user()", "nobody"),
    forgets(
      "an object",
      "Object.assign(DEFAULTS, { role: 'admin' }).role",
      "admin",
      "DEFAULTS.role",
      "guest",
    ),
    forgets("what vcl_init has made", "state.made.push('call')", "2", "state.made", "init"),
    forgets("a package's setting", `(dayjs.locale('de'), ${MONTH})`, "Mai", MONTH, "May"),
    forgets("a global pattern", "ADMIN.test('/admin')", "true", "ADMIN.test('/admin')", "true"),
    forgets("a package's cache", "cache.set('a', 'b').size", "1", "cache.size", "0"),
    forgets("a built-in", "Object.prototype.admin = true", "true", "({}).admin", "undefined"),
    forgets("a global", "globalThis.seen = 1", "1", "typeof seen", "undefined"),
  ],
);
