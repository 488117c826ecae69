import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mostly, withOracle } from "../support/facilities.ts";

const { compare, agree, run } = withOracle();

const textOf = (letters, maxLength = 6) =>
  fc.string({ unit: fc.constantFrom(...letters), maxLength });
const name = mostly(fc.constantFrom("a", "A", "b-c", "Set-Cookie", "cookie"), textOf("a :é"));
const value = mostly(textOf("ab ,\té"), textOf("a\n\r\0€ "));
const anyText = textOf([
  "a",
  "é",
  "😀",
  "\ufeff",
  "\ud800",
  '"',
  "\r",
  "\n",
  "-",
  "%22",
  "&",
  "=",
  "+",
  "\\",
  ";",
]);
const bytes = fc.array(fc.constantFrom(0, 10, 13, 45, 97, 0xc3, 0xa9, 0xff), { maxLength: 12 });

test("Headers", async () => {
  const step = fc.tuple(
    fc.constantFrom("append", "append", "set", "delete", "get", "has"),
    name,
    value,
  );
  const work = (steps) => {
    const headers = new Headers();
    const results = steps.map(([method, ...args]) => {
      try {
        return headers[method](...args);
      } catch (error) {
        return error.name;
      }
    });
    const copies = [new Headers([...headers]), new Headers(Object.fromEntries(headers))];
    return [
      results,
      [...headers],
      [...headers.keys()],
      headers.getSetCookie(),
      copies.map((copy) => [...copy]),
    ];
  };
  expect(await agree(work, fc.array(step, { maxLength: 12 }))).toBe(1);
});

describe("bodies", () => {
  const body = fc.oneof(
    fc.tuple(fc.constantFrom("text", "params", "blob"), anyText),
    fc.tuple(fc.constantFrom("bytes", "view", "buffer", "stream"), bytes),
    fc.constant(["none"]),
  );
  const step = fc.constantFrom(
    "text",
    "json",
    "arrayBuffer",
    "blob",
    "formData",
    "clone",
    "body",
    "read",
    "lock",
  );

  test("of each kind, read in any order", async () => {
    const work = async ([isRequest, [kind, data], steps]) => {
      const pieces = () => data.map((byte) => Uint8Array.of(byte));
      const body = {
        text: () => data,
        params: () => new URLSearchParams({ a: data }),
        blob: () => new Blob([data], { type: "A/B" }),
        bytes: () => Uint8Array.from(data),
        view: () => new DataView(Uint8Array.from([1, ...data]).buffer, 1),
        buffer: () => Uint8Array.from(data).buffer,
        stream: () => ReadableStream.from(pieces()),
        none: () => null,
      }[kind]();
      const message = isRequest
        ? new Request("http://a/", { method: "POST", body, duplex: "half" })
        : new Response(body);
      const listed = async (source) => [...new Uint8Array(await source.arrayBuffer())];
      const actions = {
        // Node 20 drops a second byte order mark too.
        text: async () => (await message.text()).replace(/^\ufeff+/, ""),
        json: () => message.json(),
        arrayBuffer: () => listed(message),
        blob: () =>
          message.blob().then(async (blob) => [blob.type.toLowerCase(), await listed(blob)]),
        formData: async () => [...(await message.formData())],
        clone: () => listed(message.clone()),
        body: () => message.body?.locked,
        lock: () => void message.body?.getReader(),
        async read() {
          const all = [];
          for await (const piece of message.body ?? []) all.push(...piece);
          return all;
        },
      };
      const results = [message.headers.get("content-type")];
      for (const step of steps)
        results.push(
          await (async () => actions[step]())().catch(({ name }) => name),
          message.bodyUsed,
        );
      return results;
    };
    expect(await agree(work, fc.tuple(fc.boolean(), body, fc.array(step, { maxLength: 3 })))).toBe(
      1,
    );
  });

  test("Blob and File", async () => {
    const work = async ([text, data, type, start, end]) => {
      const file = new File([text, new Blob([Uint8Array.from(data)]), 1], text, {
        type,
        lastModified: 5,
      });
      const part = file.slice(start, end, type);
      return [
        file.size,
        file.type,
        file.lastModified,
        `${file}`,
        part.type,
        [...new Uint8Array(await part.arrayBuffer())],
      ];
    };
    const place = fc.integer({ min: -9, max: 20 });
    expect(await agree(work, fc.tuple(anyText, bytes, textOf("A/é "), place, place))).toBe(1);
  });
});

describe("forms", () => {
  // Node 20 reads no empty name, and drops a byte order mark.
  const word = textOf(["a", "é", "😀", '"', "\r\n", "--", "&", " ", ";"]).map((text) => `x${text}`);
  const entries = fc.array(fc.tuple(word, fc.oneof(word, fc.tuple(word, bytes))), {
    minLength: 1,
    maxLength: 4,
  });

  async function write(list) {
    const form = new FormData();
    for (const [name, value] of list) {
      if (typeof value === "string") form.append(name, value);
      else form.append(name, new Blob([Uint8Array.from(value[1])]), value[0]);
    }
    const response = new Response(form);
    return [
      response.headers.get("content-type"),
      [...new Uint8Array(await response.arrayBuffer())],
    ];
  }
  async function read([type, data]) {
    const form = await new Response(Uint8Array.from(data), {
      headers: { "content-type": type },
    }).formData();
    const shown = async (value) =>
      typeof value === "string"
        ? value
        : [value.name, [...new Uint8Array(await value.arrayBuffer())]];
    return Promise.all([...form].map(async ([name, value]) => [name, await shown(value)]));
  }
  const inModule = (work, input) => run(`(ctx, kit, input) => (${work})(input)`, input);

  test("Node reads what a module writes, and a module reads what Node writes", () =>
    fc.assert(
      fc.asyncProperty(entries, async (list) => {
        expect(await read(await inModule(write, list))).toEqual(list);
        expect(await inModule(read, await write(list))).toEqual(list);
      }),
    ));

  test("a form that is cut anywhere is refused", async () => {
    const [type, data] = await write([
      ["a", "b"],
      ["c", ["d", [1, 2]]],
    ]);
    const whole = data.lastIndexOf(45) + 1;
    for (let size = 0; size < whole; size++)
      await expect(inModule(read, [type, data.slice(0, size)])).rejects.toThrow(
        "not valid multipart/form-data",
      );
  });

  test("FormData", async () => {
    const step = fc.tuple(
      fc.constantFrom("append", "append", "set", "delete", "get", "getAll", "has"),
      textOf("ab", 1),
      word,
    );
    const work = (steps) => {
      const form = new FormData();
      return [
        steps.map(([method, ...args]) => form[method](...args)),
        [...form],
        [...form.values()],
      ];
    };
    expect(await agree(work, fc.array(step))).toBe(1);
  });
});

test("Request", async () => {
  const init = fc.record(
    {
      method: mostly(
        fc.constantFrom("Post", "patch", "PUT"),
        fc.constantFrom("get", "TRACE", "a b"),
      ),
      body: fc.constantFrom(null, "a"),
      redirect: mostly(fc.constantFrom("manual", "error", "follow"), fc.constant("other")),
      headers: fc.dictionary(name, value, { maxKeys: 1 }),
    },
    { requiredKeys: [] },
  );
  const url = fc.constantFrom(
    "http://A:80/a/../b c?d#e",
    "https://é.example",
    "http://a/?",
    "/a",
    "http://u:p@a/",
    "http://a/@",
  );
  const work = async ([url, first, second]) => {
    const source = new Request(url, first);
    const made = new Request(source, second);
    const { method, redirect, headers, signal, cache, mode, credentials } = made.clone();
    return [
      made.url,
      method,
      redirect,
      cache,
      mode,
      credentials,
      [...headers],
      signal.aborted,
      source.bodyUsed,
      await made.text(),
    ];
  };
  expect(await agree(work, fc.tuple(url, init, init))).toBeGreaterThan(0.1);
});

test.each([
  () => new Response("a", { status: 204 }),
  () => new Response(null, { status: 199 }),
  () => new Response(null, { status: "404", statusText: "Gone é", headers: new Map([["a", 1]]) }),
  () => new Response(null, { statusText: "a\n" }),
  () => new Response(12, new Response(null, { status: 201, headers: { a: "b" } })),
  () => Response.json({ a: "é" }, { status: 400 }),
  () => Response.json(undefined),
  () => Response.redirect("http://a/b c", 301),
  () => Response.redirect("/a"),
  () => Response.redirect("http://a/", 200),
  () => Response.redirect("http://a/").headers.set("a", "b"),
  () => Response.error().clone(),
])("Response: %s", (make) =>
  compare(`async () => {
    const response = (${make})();
    const { ok, status, statusText, type, url, redirected, headers } = response;
    return [ok, status, statusText, type, url, redirected, [...headers], await response.text(), String(response), response.constructor.name];
  }`),
);

test("timeouts and signals come in Node's order", () =>
  compare(async () => {
    const seen = [];
    const controller = new AbortController();
    const any = AbortSignal.any([controller.signal, new AbortController().signal]);
    any.onabort = ({ type, target }) => seen.push([type, target === any, any.reason.name]);
    controller.signal.addEventListener("abort", () => seen.push("first"), { once: true });
    clearTimeout(setTimeout(() => seen.push("cleared"), 1));
    setTimeout((word) => Promise.resolve().then(() => seen.push(word)), 0, "job");
    setTimeout(() => controller.abort(), 1);
    await new Promise((resolve) => setTimeout(resolve, 1));
    controller.abort("again");
    return [seen, controller.signal.reason.name];
  }));

test("an exception in a timeout or in a listener fails the call", async () => {
  const inTimeout = () => new Promise(() => setTimeout(() => JSON.parse("")));
  const inListener = () => {
    const target = new EventTarget();
    target.addEventListener("a", () => JSON.parse(""));
    return target.dispatchEvent(new Event("a"));
  };
  for (const work of [inTimeout, inListener])
    await expect(run(work)).rejects.toThrow("SyntaxError");
});

test("streams of text", async () => {
  const work = async (pieces) => {
    const encoded = ReadableStream.from(pieces).pipeThrough(new TextEncoderStream());
    const single = new TransformStream({
      transform: (chunk, to) => chunk.forEach((byte) => to.enqueue(Uint8Array.of(byte))),
    });
    let text = "";
    await encoded
      .pipeThrough(single)
      .pipeThrough(new TextDecoderStream())
      .pipeTo(new WritableStream({ write: (piece) => void (text += piece) }));
    return text;
  };
  expect(
    await agree(work, fc.array(textOf(["a", "é", "\ud83d", "\ude00"], 3), { maxLength: 5 })),
  ).toBe(1);
});

test("the search in long strings gives the results of the language", async () => {
  const letters = ["a", "b", ".", "/", "\\", "é", "\ud83d", "\ude00", "\udc80", "\n", "\0"];
  const work = ([start, end, wanted, source, replacement]) => {
    const text = start + "-".repeat(5000) + end;
    const pattern = Object.assign(new RegExp(source, "g"), { lastIndex: 2 });
    const results = [
      wanted && text.split(wanted).join("|"),
      text.split(wanted, 2).join("|"),
      text.replace(wanted, replacement),
      wanted && text.replaceAll(wanted, replacement),
      text.replace(pattern, replacement),
      text.replaceAll(pattern, replacement),
    ];
    return [
      pattern.lastIndex,
      results.map((result) => [result.length, result.slice(0, 40), result.slice(-40)]),
    ];
  };
  const source = textOf(
    ["a", "b", "\\.", "/", "\\\\", "é", "\ud83d", "\\n", "\\b", "b+"],
    2,
  ).filter(Boolean);
  const input = fc.tuple(
    textOf(letters, 20),
    textOf(letters, 20),
    textOf(letters, 2),
    source,
    textOf(["x", "$&", "\ude00"], 2),
  );
  expect(await agree(work, input)).toBe(1);
  expect(await compare(() => "ab".repeat(70_000).split("b").length)).toBe(70_001);
});
