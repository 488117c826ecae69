/**
 * The bundle and its source map, as native/engine/bundle.cpp reads them. A module is linked with
 * empty room for these bytes, which are written into it afterwards. So an edit of the TypeScript
 * needs no compiler and no linker, until the bundle outgrows its room.
 */
import { file, GENERATED_MARK } from "../c-text.ts";

export interface Embedded {
  source: string;
  mappings: string;
  /** Each name follows a letter for its owner: `a` the author, `p` a package, `v` vmodkit. */
  files: string[];
  notices: Buffer;
}

/** It begins the empty room. */
export const ROOM_MARK = "vmodkit: the room for the bundle, 5f0c7e1d9a3b4c68";

const ROOM_STEP = 64 * 1024;

/** Each field ends with NUL. Only the source can hold one, so it comes last, and has a size. */
export function bundleBytes({ source, mappings, files, notices }: Embedded): Buffer {
  const sizes = [Buffer.byteLength(source), files.length];
  const head = `${[...sizes, ...files, mappings].join("\0")}\0`;
  return Buffer.concat([Buffer.from(head), notices, Buffer.from(`\0${source}\0`)]);
}

/** NAME.bundle.c */
export function emitRoom(bytes: number): string {
  const size = Math.ceil(bytes / ROOM_STEP) * ROOM_STEP;
  return file(
    `/* ${GENERATED_MARK}. Do not edit. */`,
    `__attribute__((visibility("hidden"))) const char vmk_bundle_room[${size}] =\n    "${ROOM_MARK}";`,
  );
}
