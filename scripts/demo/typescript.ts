import { cpSync } from "node:fs";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";

export async function showTypeScript(folder: string): Promise<void> {
  // A project of this one example builds sooner than all the examples.
  const directory = path.join(folder, "cleaner");
  for (const file of ["vcc/cleaner.vmod.ts", "src/vmods/cleaner/index.ts"])
    cpSync(packagePath("examples", file), path.join(directory, file));
  await using varnish = await startVarnish({
    directory,
    vcl: `
      import cleaner;

      sub vcl_recv {
        return (synth(200, cleaner.clean(req.url)));
      }`,
  });
  const url = "/shop?size=m&utm_source=news&color=blue";
  console.log("\nA module in TypeScript: examples/src/vmods/cleaner/index.ts");
  console.log(`  ${url} -> ${(await varnish.fetch(url)).statusText}`);
}
