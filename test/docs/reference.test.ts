import { test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { expectPageToWork, MODULES, setUpPage } from "../support/manual.ts";
import { scratch } from "../support/project.ts";

test.each(MODULES)("the VCL on the page of %s does what it shows", async (module) => {
  const folder = scratch();
  using page = await setUpPage(module, folder);
  await using varnish = await startVarnish({ vcl: page.vcl });
  await expectPageToWork(module, folder, varnish.fetch);
});
