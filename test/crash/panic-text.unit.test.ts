import fc from "fast-check";
import { expect, test } from "vitest";
import { readFrames, readPanic } from "../../src/crash/panic-text.ts";
import { explainLog } from "../../src/testing/vtc/failure.ts";

const signal = (number, address, code) =>
  `Wrong turn at cache/cache_main.c:325:\nSignal ${number} (x) received at ${address} si_code ${code}\n`;

test.each([
  [signal(11, "0x18", 1), "null pointer (SIGSEGV)"],
  [signal(11, "0x7f0000001000", 2), "invalid access to 0x7f0000001000 (SIGSEGV)"],
  [signal(11, "(nil)", 128), "SIGSEGV"],
  [signal(6, "0x1bb", -6), "SIGABRT"],
  [signal(3, "0x1bb", 0), "SIGQUIT, which the manager sends to a process that hangs"],
  ["Error: Child (7) died signal=9", "SIGKILL"],
  [
    "Assert error in f(), a.c line 3:\n  Condition(p != 0) not true.\nChild (7) died signal=6",
    "the assertion (p != 0) failed in f(), a.c line 3",
  ],
  [
    `Info: Child (7) said varnishd: a.cpp:3: int f(): Assertion \`n > 0' failed.\n${signal(6, "0x7", -6)}`,
    "the assertion (n > 0) failed in a.cpp:3",
  ],
  ["Wrong turn at a.c:3:\nno such state\n", "Wrong turn at a.c:3: no such state"],
  ["Child has not panicked or panic has been cleared", undefined],
])("the cause in %j is %s", (text, cause) => {
  expect(readPanic(text)?.cause).toBe(cause);
});

test("a panic is read from syslog and from the journal too", () => {
  const panic = `${signal(11, "(nil)", 1)}Backtrace:\n  0x10: ./a(+0x10) [0x10]\n  0x20: b(f+0x2) [0x20]`;
  const lead = "Jan 01 10:00:00 cache varnishd[12]: ";
  expect(readPanic(panic).frames).toHaveLength(2);
  expect(readPanic(lead + panic.replaceAll("\n", "#012"))).toEqual(readPanic(panic));
  expect(readPanic(panic.replace(/^/gm, lead))).toEqual(readPanic(panic));
});

test("a frame is read back as it was printed, whatever its path holds", () => {
  const frame = fc.record({
    file: fc.stringMatching(/^\/[a-z ()+[\]./]{1,20}$/),
    symbol: fc.option(fc.stringMatching(/^\w{1,20}$/), { nil: undefined }),
    offset: fc.nat(),
    address: fc.bigInt(0n, 2n ** 64n - 1n),
  });
  fc.assert(
    fc.property(frame, (wanted) => {
      const address = `0x${wanted.address.toString(16)}`;
      const place = `${wanted.file}(${wanted.symbol ?? ""}+0x${wanted.offset.toString(16)})`;
      const text = `  ${address}: ${place} [${address}]\n${place}[${address}]`;
      expect(readFrames(text)).toEqual([wanted, wanted]);
    }),
  );
});

test("a panic that is cut short or damaged is read without an error", () => {
  const panic = `${signal(11, "0x18", 1)}Backtrace:\n  ip=0x1 sp=0x2 <f+0x3>\n  0x1: a(+0x1) [0x1]\n`;
  fc.assert(
    fc.property(fc.nat(panic.length), fc.nat(20), fc.string(), (at, length, noise) => {
      expect(() => readPanic(panic.slice(0, at) + noise + panic.slice(at + length))).not.toThrow();
    }),
  );
});

test("a failed expect shows the headers of the last message only, and a body for a body", () => {
  const log = (failure) => `**   c1    === rxresp
**** c1    rxhdr|Old: 1\\r
**   c1    === rxresp
**** c1    rxhdr|New: 2\\r
**** c1    c-l|the body
---- c1    EXPECT ${failure} failed`;
  expect(explainLog(log("resp.http.New"), "").context).toEqual(["New: 2"]);
  expect(explainLog(log("resp.body"), "").context.at(-1)).toContain("the body");
});

test("a failed expect in HTTP/2 shows the headers of its own stream", () => {
  const log = `***  c1    rx: stream: 1, type: HEADERS (1), flags: 0x04, size: 96
**** c1    header[ 0]: :status : 200
***  c1    rx: stream: 3, type: HEADERS (1), flags: 0x04, size: 96
**** c1    header[ 0]: :status : 404
---- c1.1  EXPECT resp.http.foo (<undef>) == "bar" failed`;
  expect(explainLog(log, "").context).toEqual([":status : 200"]);
});

test("spaces at the ends of lines change nothing", () => {
  const text = "Signal 11 (x) received at (nil) si_code 1\nBacktrace:\n  0x1: /a.so(+0x10) [0x1]\n";
  expect(readPanic(text.replaceAll("\n", " \n")).frames).toMatchObject([{ offset: 16 }]);
});

test("a sanitizer's report gives the module's frame of each stack", () => {
  const { sanitizerPlaces } = readPanic(`READ of size 2 at 0x6 thread T5 (cache-worker)
    #0 0x7f in strlen interceptors.inc:389

freed by thread T5 (cache-worker) here:
    #0 0x7f in operator delete(void*) new_delete.cpp:164
    #1 0x7f in vmod::hello::greet(vmodkit::Context&) /a b/hello.cpp:24
    #2 0x7f in vmod::hello::outer() /a b/hello.cpp:30

SUMMARY: AddressSanitizer: heap-use-after-free interceptors.inc:389 in strlen`);
  expect(sanitizerPlaces).toEqual([
    "freed in vmod::hello::greet(vmodkit::Context&) /a b/hello.cpp:24",
  ]);
});
