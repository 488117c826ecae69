import { parity, spelt, unset } from "../../support/parity.ts";
import { ROOT as directory } from "../../support/project.ts";
import { vclBlob } from "./messages.ts";

const key = (size) => spelt(vclBlob(Buffer.alloc(size, 1)), Buffer.alloc(size, 1));
const fails = (title, step, message) => [title, [step], [`VCL_Error: ece.${step[0]}: ${message}`]];

parity("ece", { directory, init: () => [["set_key", "old", key(16)]] }, [
  [
    "a key comes and goes",
    [
      ["key_exists", "k"],
      ["add_key", "k", key(16)],
      ["update_key", "k", key(32)],
      ["set_key", "k", key(17)],
      ["key_exists", "k"],
      ["delete_key", "k"],
      ["key_exists", "k"],
      ["key_exists", unset],
    ],
    ["=false", "=true", "=false", "=false"],
  ],
  [
    "an id may have 255 bytes",
    [
      ["set_key", "i".repeat(255), key(16)],
      ["key_exists", "i".repeat(255)],
    ],
    ["=true"],
  ],
  ["the versions", [["version"], ["libcrypto_version"]], [/^=\d+\.\d+\.\d+$/, /^=OpenSSL 3/]],
  fails("adding twice", ["add_key", "old", key(16)], 'the key "old" exists already'),
  fails("updating nothing", ["update_key", "none", key(16)], 'there is no key "none"'),
  fails("deleting nothing", ["delete_key", "none"], 'there is no key "none"'),
  fails("the time of nothing", ["key_added", "none"], 'there is no key "none"'),
  fails("a short key", ["set_key", "k", key(15)], "a key has 16 to 4096 bytes, not 15"),
  fails("a long id", ["set_key", "i".repeat(256), key(16)], "a key id has at most 255 bytes"),
  fails("an unset id", ["set_key", unset, key(16)], "the key id is unset"),
]);
