/** A VTC from three fragments. */
import { rmSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { sha256, writeIfChanged } from "../../system/files.ts";
import { describeFailure } from "./reporters.ts";
import { DEFAULT_TIMEOUT, runVtc } from "./run-file.ts";
import { createStage, removeStage } from "./stage.ts";
import { prepareSubject, type SubjectOptions } from "../subject.ts";
import { missingImports } from "../varnishd/vcl-text.ts";

export interface Fragments extends SubjectOptions {
  /** `std` and the project's modules are imported, and the server is the backend. */
  vcl?: string;
  /** By default it sends a request and expects a 200. */
  client?: string;
  /** By default it receives a request and sends a 200, as often as it is asked. */
  server?: string;
  /** In seconds. */
  timeout?: number;
}

/** A server that fails leaves its connection open, and everything else would wait for it. */
const IMPATIENT = '-arg "-p first_byte_timeout=5 -p between_bytes_timeout=5" ';

function vtcOf({ vcl = "", client, server }: Fragments, modules: readonly string[]): string {
  const backend =
    server === undefined
      ? 'server s0 {\nrxreq\ntxresp -hdr "Connection: close"\n} -dispatch'
      : `server s1 {\n${server}\n} -start`;
  const mayPause = /\b(delay|shell)\b/.test(server ?? "");
  return `varnishtest "written by varnishtest()"

${backend}

varnish v1 ${mayPause ? "" : IMPATIENT}-vcl+backend {
${missingImports(vcl, ["std", ...modules])}
${vcl}
} -start

client c1 {
${client ?? "txreq\nrxresp\nexpect resp.status == 200"}
} -run
`;
}

/** Rejects with the short report if the test fails. Its file and its log are then kept. */
export async function varnishtest(fragments: Fragments): Promise<void> {
  const subject = await prepareSubject(fragments);
  const text = vtcOf(
    fragments,
    subject.modules.map(({ name }) => name),
  );
  const stage = createStage(subject);
  const name = `fragments-${sha256(text).slice(0, 8)}.vtc`;
  const file = path.join(stage.folder, name);
  try {
    writeIfChanged(file, text);
    const result = await runVtc(
      stage,
      { file, name, title: "" },
      { timeout: fragments.timeout ?? DEFAULT_TIMEOUT },
    );
    const kept = path.join(stage.logs, name);
    rmSync(kept, { force: true });
    if (result.status === "passed") return;
    writeIfChanged(kept, text);
    throw new VmodkitError("test", describeFailure({ ...result, file: kept }));
  } finally {
    removeStage(stage);
  }
}
