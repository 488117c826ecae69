/** The installation under test, copied with Vinyl Cache's names in place of Varnish's. */
import * as fs from "node:fs";
import path from "node:path";
import { write } from "./project.ts";

/** A string in a program cannot grow, so a shorter one is filled up. */
function copyWith(source, target, replacements) {
  let text = fs.readFileSync(source, "latin1");
  for (const [from, to] of replacements)
    text = text.replaceAll(from, to.padEnd(from.length, to.at(-1)));
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, text, { encoding: "latin1", mode: 0o755 });
}

/**
 * Its tester knows `keyword` and not `varnish` or `varnishtest`, and starts `vinyld`. Its ABI string
 * names Vinyl. Returns an environment that chooses it, in which Varnish's programs fail.
 */
export function renameInstallation(real, prefix, keyword = "vinyl") {
  const inside = (name) => path.join(prefix, name);
  const abi = [[real.abi, real.abi.replace("Varnish", "Vinyl C")]];
  copyWith(path.join(real.sbindir, "varnishd"), inside("sbin/vinyld"), abi);
  copyWith(real.varnishtest, inside("bin/vinyltest"), [
    ["varnish\0", `${keyword}\0`],
    ["varnishtest\0", "vinyltest\0"],
    ["varnishd\0", "vinyld\0"],
    ["exec varnishd ", "exec vinyld "],
  ]);
  for (const name of ["adm", "stat"])
    copyWith(path.join(real.bindir, `varnish${name}`), inside(`bin/vinyl${name}`), []);
  copyWith(path.join(real.libdir, "libvarnishapi.so"), inside("lib/libvinylapi.so.3"), [
    ["libvarnishapi.so.3\0", "libvinylapi.so.3\0"],
  ]);
  fs.symlinkSync("libvinylapi.so.3", inside("lib/libvinylapi.so"));
  for (const name of ["libvmod_std.so", "libvmod_vtc.so"])
    copyWith(path.join(real.vmoddir, name), inside(`lib/vinyl-cache/vmods/${name}`), abi);

  const headers = inside("include/vinyl-cache");
  fs.cpSync(real.pkgincludedir, headers, { recursive: true, dereference: true });
  fs.rmSync(path.join(headers, "cache/cache_varnishd.h"), { force: true });
  copyWith(path.join(headers, "vmod_abi.h"), path.join(headers, "vmod_abi.h"), abi);
  for (const tool of [real.vmodtool, real.vsctool])
    copyWith(tool, inside(`share/vinyl-cache/${path.basename(tool)}`), []);

  const refusal = '#!/bin/sh\necho "$0 is not a program of Vinyl Cache" >&2\nexit 127\n';
  write(prefix, {
    ...Object.fromEntries(
      ["d", "test", "adm", "stat"].map((end) => [`old/varnish${end}`, refusal]),
    ),
    // The tester of 9.0 makes the daemon's name from its keyword.
    "bin/vcached": '#!/bin/sh\nexec vinyld "$@"\n',
    "lib/pkgconfig/vinylapi.pc": `prefix=${prefix}
bindir=\${prefix}/bin
sbindir=\${prefix}/sbin
libdir=\${prefix}/lib
pkgincludedir=\${prefix}/include/vinyl-cache
pkgdatadir=\${prefix}/share/vinyl-cache
vmoddir=\${libdir}/vinyl-cache/vmods
vmodtool=\${pkgdatadir}/vmodtool.py
vsctool=\${pkgdatadir}/vsctool.py
Name: V
Description: V
Version: ${real.version.text}
Cflags: -I\${pkgincludedir}
Libs: -L\${libdir} -lvinylapi
`,
  });
  return { VMODKIT_VARNISH_PREFIX: prefix, PATH: `${inside("old")}:${process.env.PATH}` };
}
