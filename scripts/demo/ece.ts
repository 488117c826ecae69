import { startVarnish } from "../../src/index.ts";

export async function showEce(): Promise<void> {
  await using varnish = await startVarnish({
    vcl: `
      import ece;

      sub vcl_init {
        ece.set_key("demo", :yqdlZ+tYemfogSmv7Ws5PQ==:);
      }

      sub vcl_recv {
        return (synth(200));
      }

      sub vcl_synth {
        set resp.body = "I am the walrus";
        set resp.http.X-ECE-Key-ID = "demo";
        set resp.filters = "ece_encrypt";
        if (req.url == "/and-back") {
          set resp.filters += " ece_decrypt";
        }
        return (deliver);
      }`,
  });
  const sealed = Buffer.from(await (await varnish.fetch("/")).arrayBuffer());
  console.log("\nece: a body encrypted, and encrypted and decrypted again");
  console.log(`  ${sealed.toString("base64url")}`);
  console.log(`  ${await (await varnish.fetch("/and-back")).text()}`);
}
