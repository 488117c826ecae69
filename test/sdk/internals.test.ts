/** A module that leaves the SDK for varnishd's internals, and one that outlives a full workspace. */
import { afterAll, expect, test } from "vitest";
import { build, inspect, startVarnish } from "../../src/index.ts";
import { keptFolder, remove, write } from "../support/project.ts";

const directory = keptFolder();
afterAll(() => remove(directory));

const source = (includes, body) => ({
  "native/vmods/inner/inner.cpp": `#include "inner.vmod.hpp"\n${includes}
    using namespace vmodkit;
    Int vmod::inner::answer([[maybe_unused]] Context& ctx) { ${body} }`,
});
const abi = async () => {
  const { folder } = await build({ directory });
  return (await inspect(`${folder}/libvmod_inner.so`)).abi;
};
const VCL = `import inner; import vtc;
  sub vcl_recv { return (synth(200)); }
  sub vcl_synth {
    set resp.status = inner.answer();
    set resp.body = "" + vtc.workspace_overflowed(client);
    return (deliver);
  }`;

test("a caught lack of workspace harms nothing", async () => {
  write(directory, {
    "vcc/vmod_inner.vcc": '$ABI vrt\n$Module inner 3 "Inner"\n$Function INT answer()\n',
    ...source(
      "struct Large { char bytes[1 << 20]; };",
      `Int status = 200 + !ctx.try_allocate<Large>() + !!ctx.try_allocate<char>(8);
       try { ctx.allocate<Large>(); } catch (const Error&) { ++status; }
       try { ctx.task<Large>(); } catch (const Error&) { ++status; }
       return status + 2;`,
    ),
  });
  expect(await abi()).toBe("vrt");
  await using varnish = await startVarnish({ directory, vcl: VCL });
  const response = await varnish.fetch("/");
  expect([response.status, await response.text()]).toEqual([206, "false"]);
});

test("cache_varnishd.h works in C++, and makes the ABI strict", async () => {
  const includes = `#include <vmodkit/varnish.hpp>
    #include <cache/cache_varnishd.h>
    extern "C" {
    #include <cache/cache_filter.h>
    #include <cache/cache_director.h>
    }`;
  write(directory, source(includes, "return cache_param->http_max_hdr;"));
  expect(await abi()).toBe("strict");
  await using varnish = await startVarnish({ directory, vcl: VCL, params: { http_max_hdr: 202 } });
  expect((await varnish.fetch("/")).status).toBe(202);
});

test("an include that vmodkit cannot see is refused with the cure", async () => {
  write(directory, {
    "elsewhere.hpp": "#include <cache/cache_varnishd.h>\n",
    ...source('#include "../../../elsewhere.hpp"', "return 0;"),
  });
  await expect(abi()).rejects.toThrow(/add abi: 'strict' to the declaration/);
});
