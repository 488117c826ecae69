import path from "node:path";
import { expect, test } from "vitest";
import { varnishtest } from "../../src/index.ts";
import { CLI, linkPackages, read, ROOT, run, scratch, write } from "../support/project.ts";

test("the tutorial works word for word", async () => {
  const bin = scratch({ vmodkit: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  const env = { PATH: `${bin}:${process.env.PATH}` };
  let cwd = scratch();
  const outputs = {};
  const steps = read(ROOT, "docs/tutorial.md").matchAll(
    /(?:`([^`\n]+)`\s+with:\s+)?```(\w+)\n([^]*?)```/g,
  );
  for (const [, file, language, text] of steps) {
    if (language !== "sh") write(cwd, { [file]: text });
    for (const command of language === "sh" ? text.trim().split("\n") : []) {
      if (command.startsWith("cd ")) cwd = path.join(cwd, command.slice(3));
      else if (command === "npm install") linkPackages(cwd);
      else {
        const { status, stdout, all } = await run(["sh", "-c", command], { cwd, env });
        expect(status, all).toBe(0);
        outputs[command] = stdout;
      }
    }
  }
  expect(outputs["npm test"]).toMatch(/Tests +6 passed/);
  expect(outputs["vmodkit test"]).toBe("2 passed, 0 failed\n");
}, 600_000);

test("the README's declaration, body and VCL work together", async () => {
  const readme = read(ROOT, "README.md");
  const files = [...readme.matchAll(/```ts\n(\/\/ (\S+):[^]*?)```/g)];
  await varnishtest({
    directory: scratch(Object.fromEntries(files.map(([, text, file]) => [file, text]))),
    vcl: /```vcl\n([^]*?)```/.exec(readme)[1],
    client: 'txreq -hdr "Name: you"\nrxresp\nexpect resp.http.Greeting == "Hello, you"',
  });
});
