import { VmodkitError } from "../model/errors.ts";
import { sha256 } from "../system/files.ts";

/** "vmodkit" in hex. */
const ID_MARK = "766d6f646b6974";
/** The names of the SDK's state, which a module on the SDK has as well. */
const SDK_MARKS = ["vmodkit state", "vmodkit-process-state"];

export function isBuiltByVmodkit(binary: Buffer): boolean {
  return [ID_MARK, ...SDK_MARKS].some((mark) => binary.includes(mark));
}

/**
 * varnishd tells modules apart by their file id, which vmodtool hashes from the declarations alone:
 * after a change to a body, a reload would silently keep the old code. So the id is replaced with a
 * hash of the linked file. Doing so after the link covers every input and compiles nothing twice.
 */
export function withOwnId(binary: Buffer, placeholder: string): Buffer {
  const id = (ID_MARK + sha256(binary)).slice(0, placeholder.length);
  let at = binary.indexOf(placeholder);
  if (at < 0) throw new VmodkitError("build", "the linked module does not hold its file id");
  for (; at >= 0; at = binary.indexOf(placeholder, at + 1)) binary.write(id, at, "ascii");
  return binary;
}
