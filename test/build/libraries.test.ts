import { readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { build, startVarnish } from "../../src/index.ts";
import { edit, keptFolder, remove, run, scratch, write } from "../support/project.ts";

const ROUND_TRIP = `#include <string.h>
#include <zlib.h>
static int (*const sealed)(z_streamp, int) = deflate;
static int round_trip(void) {
  unsigned char packed[64], plain[8];
  uLongf packed_size = sizeof packed, plain_size = sizeof plain;
  int status = compress(packed, &packed_size, (const Bytef*)"hello", 6);
  if (status == Z_OK) status = uncompress(plain, &plain_size, packed, packed_size);
  if (status != Z_OK || strcmp((char*)plain, "hello")) return status ? status : 99;
  z_stream stream;
  memset(&stream, 0, sizeof stream);
  if ((status = deflateInit(&stream, 6)) != Z_OK) return status;
  stream.next_out = packed;
  stream.avail_out = sizeof packed;
  status = (*(int (*const volatile*)(z_streamp, int))&sealed)(&stream, Z_FINISH);
  deflateEnd(&stream);
  return status;
}
`;

// libown defines names that every varnishd exports: a function and a variable.
const MAKE = `set -e; cd vendor
cc -shared -fPIC -o libown.so own.c -Wl,-z,relro,-z,now
cc -shared -fPIC -o libouter.so outer.c -L. -lown -Wl,-rpath,"$PWD"
cc -shared -fPIC -o libloose.so loose.c
cc -shared -fPIC -o libeager.so eager.c -lz
cc -c -fPIC -o archive.o archive.c; ar rcs libarchive.a archive.o`;

const config = (modules) =>
  `export default ${JSON.stringify({ hooks: { beforeBuild: "sh make.sh" }, modules })};`;

const directory = keptFolder();
const vendor = path.join(directory, "vendor");
const PLAIN = {
  "vcc/vmod_plain.vcc": '$Module plain 3 "C"\n$Function INT zip()\n',
  "native/vmods/plain/plain.c": `#include "cache/cache.h"\n#include "vcc_if.h"\n${ROUND_TRIP}
VCL_INT vmod_zip(VRT_CTX) { return round_trip(); }\n`,
  "native/vmods/plain/demo.cpp": "#error excluded\n",
};
const plain = { libraries: ["z"], exclude: ["*.cpp"] };
const library = (root) => path.join(root, ".vmodkit/vmods/libvmod_plain.so");
let notices;

beforeAll(async () => {
  write(directory, {
    ...PLAIN,
    "make.sh": MAKE,
    "vendor/own.c": `#include <stdlib.h>
int heritage[2] = {5, 7};
int *second = &heritage[1];
int VRT_Healthy(void) { return 40; }
int own(void) { return VRT_Healthy() + *second; }
void *own_malloc(void) { return (void *)malloc; }\n`,
    "vendor/outer.c": "int VRT_Healthy(void); int outer(void) { return VRT_Healthy() + 1; }\n",
    "vendor/loose.c": "int VRT_Healthy(void); int loose(void) { return VRT_Healthy(); }\n",
    "vendor/eager.c": `#include <zlib.h>
      __attribute__((constructor)) static void start(void) { Bytef out[64]; uLongf size = 64; compress(out, &size, (Bytef*)"a", 1); }\n`,
    "vendor/archive.c": "int value = 3; int archived(void) { return value; }\n",
    "vcc/vmod_zip.vcc": '$Module zip 3 "C++"\n$Function STRING all()\n',
    "native/vmods/zip/vendor/tests/main.c": "#error excluded\n",
    "native/vmods/zip/zip.cpp": `#include <dlfcn.h>\n#include "zip.vmod.hpp"\n${ROUND_TRIP}
extern "C" { int own(); int outer(); int archived(); void* own_malloc(); }
static const int early = round_trip();
vmodkit::String vmod::zip::all(vmodkit::Context& ctx) {
  const bool same = own_malloc() == dlsym(RTLD_DEFAULT, "malloc");
  return ctx.concat(early, " ", round_trip(), " ", own(), " ", outer(), " ", archived(), " ",
                    same ? "host" : "other");
}\n`,
    "vmodkit.config.mjs": config({
      plain,
      zip: {
        pkgConfig: ["zlib"],
        libraries: [
          `-L${vendor}`,
          `-Wl,-rpath,${vendor}`,
          "outer",
          "own",
          "loose",
          "eager",
          "vendor/libarchive.a",
        ],
        exclude: ["vendor/tests", "typo/*.c"],
        sources: ["other.cpp"],
      },
    }),
  });
  ({ notices } = await build({ directory }));
});
afterAll(() => remove(directory));

test("in varnishd a module gets the libraries that it linked, and the host's malloc", async () => {
  const vcl = `import zip; import plain;
    sub vcl_recv { return (synth(200, zip.all() + " " + plain.zip())); }`;
  await using varnish = await startVarnish({ directory, vcl });
  // 1 is Z_STREAM_END.
  expect((await varnish.fetch("/")).statusText).toBe("1 1 47 41 3 host 1");
});

test("a build warns of settings without effect, and of a library that it cannot help", () => {
  expect(notices).toEqual([
    expect.stringContaining('"typo/*.c" in modules.zip.exclude matches no source'),
    expect.stringContaining("modules.zip.sources is only for autotools projects"),
    expect.stringMatching(/libloose.so will get varnishd's VRT_Healthy.*link libloose.so with/),
    expect.stringMatching(
      /start-up code of libeager.so will get varnishd's deflate.*as an archive/,
    ),
  ]);
});

test("a module with vmodkit's code has its licence, also when it is stripped", async () => {
  const licence = readFileSync(new URL("../../LICENSE", import.meta.url), "latin1");
  for (const name of ["plain", "zip"]) {
    const copy = path.join(scratch(), "copy.so");
    const strip = ["strip", "-R", ".comment", "-R", ".note", "-o", copy];
    await run([...strip, library(directory).replace("_plain", `_${name}`)]);
    expect(readFileSync(copy, "latin1").split(licence)).toHaveLength(2);
  }
});

test("such a module has the same bytes in another folder", async () => {
  const other = scratch({ ...PLAIN, "make.sh": "", "vmodkit.config.mjs": config({ plain }) });
  await build({ directory: other });
  expect(readFileSync(library(other)).equals(readFileSync(library(directory)))).toBe(true);
});

test("an archive that was built without -fPIC, or is missing, is named", async () => {
  edit(path.join(directory, "make.sh"), "-c -fPIC", "-c -fno-pic");
  write(directory, { "vendor/archive.c": "int v[9]; long archived(void) { return (long)v; }\n" });
  await expect(build({ directory })).rejects.toThrow(
    /failed:\n.*vendor\/libarchive.a cannot be linked into a module; compile its sources with -fPIC/,
  );
  write(directory, { "make.sh": "" });
  rmSync(path.join(vendor, "libarchive.a"));
  await expect(build({ directory })).rejects.toThrow(
    "there is no file vendor/libarchive.a, which modules.zip.libraries names",
  );
});
