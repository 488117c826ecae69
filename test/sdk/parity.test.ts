import { parity, spelt, strands, unset, word } from "../support/parity.ts";
import { EXAMPLES as directory } from "../support/project.ts";

parity("text", { directory }, [
  [
    "unset is not empty",
    [
      ["describe", unset],
      ["describe", ""],
      ["describe", "é"],
    ],
    ["=unset", "=0 bytes", "=2 bytes"],
  ],
  ["literals are told from data", [["sources", strands`a${"b"}c${null}d`]], ["=LDLUL"]],
  ["blobs pass", [["invert", spelt(":AP8=:", Uint8Array.of(0, 255))]], ["=:/wA=:"]],
]);

parity("units", { directory }, [
  [
    "numbers pass",
    [
      ["add", 2, -5],
      ["is_even", 3],
      ["rate", spelt("1KB", 1024), spelt("2s", 2)],
    ],
    ["=-3", "=false", "=512.000"],
  ],
  [
    "a failure ends the task",
    [
      ["rate", spelt("1B", 1), spelt("0s", 0)],
      ["add", 1, 1],
    ],
    ["VCL_Error: units.rate: the span must be positive"],
  ],
]);

parity("choices", { directory }, [
  [
    "defaults and aliases apply",
    [["pad", "a"], ["justify", "a", 3, word("right"), "-"], ["tag"]],
    ["=.....a", "=a--", '=true:a "b" \\ */'],
  ],
  [
    "a default is told from the same value",
    [["limit"], ["limit", 10]],
    ["=10 by default", "=10 given"],
  ],
  ["an ENUM comes back", [["opposite", word("right")]], ["=left"]],
  [
    "an unset optional argument is there",
    [["pad", "a", 2, word("left"), unset]],
    ["VCL_Error: choices.pad: the fill is empty"],
  ],
]);

parity("fields", { directory }, [
  [
    "a bad name fails",
    [["add", "a:b", "c"]],
    ['VCL_Error: fields.add: "a:b" is not a valid header name'],
  ],
  [
    "a length that varnishd would panic at fails",
    [["add", "content-length", "9223372036854775808"]],
    ["VCL_Error: fields.add: Content-Length must be a whole number below 2^63"],
  ],
  [
    "too many headers fail",
    Array(70).fill(["add", "a", "b"]),
    ["VCL_Error: fields.add: no room for the header a; raise http_max_hdr"],
  ],
]);

parity("report", { directory }, [
  ["a line break forges no record", [["note", "a\nb"]], ["note: a\\nb"]],
  [
    "an exception fails the task",
    [["trouble", word("exception")]],
    ["VCL_Error: report.trouble: too far"],
  ],
]);
