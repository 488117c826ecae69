/** A backend of encrypted bodies, and the keys of both sides. */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";

type Codec = (bytes: Buffer, options: { key: Buffer; keyid?: string; rs?: number }) => Buffer;
const ece = createRequire(import.meta.url)("http_ece") as { encrypt: Codec; decrypt: Codec };

export function keyOf(generation: number): Buffer {
  return createHash("md5").update(String(generation)).digest();
}

export function bodyOf(url: string): Buffer {
  return Buffer.alloc(1 + createHash("md5").update(url).digest().readUInt16LE(), url);
}

export function decrypt(sealed: Buffer, generation: number): Buffer | undefined {
  try {
    return ece.decrypt(sealed, { key: keyOf(generation) });
  } catch {
    return undefined;
  }
}

export class Origin implements Disposable {
  /** Of the keys that varnishd surely has. It may already have the next. */
  generation = 0;
  isCutting = false;

  readonly #server = createServer((request, response) => {
    const { generation } = this;
    const options = { key: keyOf(generation), keyid: `origin-${generation}`, rs: 4096 };
    const sealed = ece.encrypt(bodyOf(request.url ?? ""), options);
    response.setHeader("Content-Encoding", "aes128gcm");
    const part = sealed.subarray(0, 1 + Math.floor(Math.random() * (sealed.length - 1)));
    if (!this.isCutting) response.end(sealed);
    // HTTP cannot tell the first of these from a whole body.
    else if (Math.random() < 0.5) response.end(part);
    else response.write(part, () => response.destroy());
  });

  async listen(): Promise<number> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  [Symbol.dispose](): void {
    this.#server.closeAllConnections();
    this.#server.close();
  }
}
