// {{header}}

import { loadVmod, startVarnish, varnishtest } from "vmodkit";
import { expect, test } from "vitest";

test("greet() greets, inside Node", async () => {
  using vmod = await loadVmod("{{name}}");
  expect(vmod.call.greet("you")).toBe("Hello, you");
  expect(vmod.task((task) => task.call.greet(null))).toBe("Hello, world");
});

test("greet() greets, in a varnishd that the test drives", async () => {
  await using varnish = await startVarnish({
    vcl: `
      import {{name}};
      sub vcl_recv { return (synth(200, {{name}}.greet(req.url))); }`,
  });
  const response = await varnish.fetch("/you");
  expect(response.statusText).toBe("Hello, /you");
  expect(varnish.stats()["MAIN.client_req"]).toBe(1);
});

test("a greeting reaches the backend", () =>
  varnishtest({
    vcl: `sub vcl_backend_fetch { set bereq.http.Greeting = {{name}}.greet("backend"); }`,
    server: `
      rxreq
      expect req.http.Greeting == "Hello, backend"
      txresp`,
  }));
