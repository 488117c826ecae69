// {{header}}

import { startVarnish } from "vmodkit";
import { expect, test } from "vitest";

test("greet() greets", async () => {
  const vcl = `import {{name}}; sub vcl_recv { return (synth(200, {{name}}.greet("you"))); }`;
  await using varnish = await startVarnish({ vcl });
  expect((await varnish.fetch("/")).statusText).toBe("Hello, you");
});
