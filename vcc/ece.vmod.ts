import { defineVmod, t } from "vmodkit";

const id = { id: t.STRING };
const key = { id: t.STRING, key: t.BLOB };
const methods = {
  create_stats: {
    doc: "Gives this filter counters of its own, `ECE.NAME.*`.",
    restrict: ["vcl_init"],
  },
} as const;

export default defineVmod({
  name: "ece",
  summary: "Encrypted content encoding (RFC 8188)",
  version: "0.1.0",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Encrypts and decrypts bodies in the \`aes128gcm\` content coding. Importing the module adds the
    filters \`ece_encrypt\` and \`ece_decrypt\`, which have the defaults of \`encrypter\` and
    \`decrypter\`. Each works in \`beresp.filters\` and in \`resp.filters\`.

    \`\`\`vcl
    import ece;

    sub vcl_init {
        ece.set_key("origin", :yqdlZ+tYemfogSmv7Ws5PQ==:);
        ece.set_key("alice", :BO3ZVPxUlnLORbVGMpbT1Q==:);
    }

    sub vcl_backend_fetch {
        # Ask for the whole body, also on a pass. The filter needs it to set the headers.
        unset bereq.http.Range;
        if (bereq.method == "HEAD") {
            set bereq.method = "GET";
        }
    }

    sub vcl_backend_response {
        # Always decrypt: whoever can forge a body can also leave out its label.
        set beresp.filters = "ece_decrypt " + beresp.filters;

        # Varnish runs no filter on a response without a body, so check those here.
        if (beresp.was_304 || beresp.status == 304 || beresp.status == 204) {
            if (beresp.http.ETag ~ {"^""}) {
                set beresp.http.ETag = "W/" + beresp.http.ETag;
            }
        } else if (beresp.status == 200 || beresp.http.Content-Encoding) {
            if (beresp.http.Content-Length ~ "^0+$" ||
                (!beresp.http.Content-Length && !beresp.http.Transfer-Encoding &&
                 beresp.http.Connection ~ "(?i)^keep-alive$")) {
                return (error(503, "The encrypted body is missing"));
            }
        }
    }

    sub vcl_deliver {
        set resp.http.X-ECE-Key-ID = "alice";
        set resp.filters += " ece_encrypt";
    }
    \`\`\`

    This VCL serves only bodies that the backend has encrypted. It also refuses an error page that is
    not encrypted, and an empty 200. Other responses without a body pass, such as a 204 or a
    redirect: the coding protects neither the status nor the headers. Set \`beresp.do_esi\` and
    \`beresp.do_gunzip\` before \`beresp.filters\`. If only some URLs are encrypted, choose them by the
    request, never by the response.

    # Headers

    Encrypting takes the key id from the response's \`key_hdr\`, or else from the request's. It uses
    a fresh salt, and appends \`aes128gcm\` to \`Content-Encoding\`. It adds no \`Vary\`: if the id
    is the client's choice and the ciphertext is cached, here or further on, add one.

    Decrypting takes the id from the body, and removes that coding. It treats a body without that
    label like any other, so one that is not encrypted fails, most often as \`bad_record_size\`.

    If a fetch finds gzip inside (\`gzip, aes128gcm\`), Varnish handles it like any gzip from a
    backend: it unpacks the body for ESI, and for clients that take no gzip. A delivery leaves the
    gzip as it is, unless \`gunzip\` follows the filter.

    \`Content-Length\` is right or absent, and a strong \`ETag\` is weakened. Varnish runs no filter
    on a response that has no body, so that is neither labelled nor checked. A 206 from the backend
    is refused: a range cannot be coded on its own.

    A client's \`Range\` gets the whole body if \`range\` stands before the filter, as it does after
    \`+=\`. With ESI, encrypt at delivery, after \`esi\`: the page and its includes are then one
    message.

    # Failure

    No byte of a record leaves before its tag is checked, and no plaintext when encryption cannot
    start. Each kind of failure has its own message and counter.

    A failed fetch has a \`FetchError\` record and is not cached. A delivery that cannot start is an
    empty 503, and one that fails later is cut off; both have an \`Error\` record. A client of
    HTTP/1.0 cannot see that a body without \`Content-Length\` was cut off.

    # Keys

    Keys belong to the cache process. All VCLs share them, and they survive a reload, also onto a
    new build of the module; so \`vcl_init\` should use \`set_key\`. A body keeps the key that it
    began with. A key has 16 to 4096 bytes, and an id 0 to 255.

    What \`vcl_init\` does to keys takes effect all at once when the load has succeeded, also if the
    VCL is loaded cold or is never used. Until then, only that VCL sees it. A load that fails changes
    no key, not even from its \`vcl_fini\`.

    The store is left out of core dumps, and a key is wiped when it is replaced or deleted. If
    \`vcl_init\` did that, it is wiped at the next use of any key. This does not cover the copy in
    the VCL or the request that brought the key, nor what is derived from it for a body under way.

    The counters below are the sums of all filters. \`ECE.ece_encrypt.*\` and \`ECE.ece_decrypt.*\`
    are the same for those two.
  `,
  event: "on_event",
  link: { pkgConfig: ["libcrypto >= 3.0"], parts: ["timefmt"] },
  objects: {
    encrypter: {
      doc: "Adds a filter that encrypts.",
      args: {
        name: t.STRING.doc("The filter's name."),
        rs: t.BYTES.default(4096).doc("The record size, at least 18 bytes."),
        key_hdr: t.STRING.default("X-ECE-Key-ID").doc("The header that has the key id."),
      },
      example: `new small = ece.encrypter("small_records", rs = 1KB);`,
      methods,
    },
    decrypter: {
      doc: "Adds a filter that decrypts.",
      args: {
        name: t.STRING.doc("The filter's name."),
        chunksz: t.BYTES.default(16384).doc("How much a fetch reads at a time, up to 16MB."),
        max_rs: t.BYTES.default(1048576).doc(
          "The largest record size that is accepted, since a record is held in memory. `0B` lifts the limit.",
        ),
      },
      methods,
    },
  },
  functions: {
    add_key: { doc: "Stores a key. It fails if the id exists.", args: key },
    update_key: { doc: "Replaces a key. It fails unless the id exists.", args: key },
    set_key: { doc: "Stores or replaces a key.", args: key },
    delete_key: { doc: "Removes a key. It fails unless the id exists.", args: id },
    key_exists: { doc: "Returns whether there is a key with this id.", args: id, returns: t.BOOL },
    key_added: {
      doc: "Returns when the id was first stored. It fails unless the id exists.",
      args: id,
      returns: t.TIME,
    },
    key_updated: {
      doc: "Returns when the key was last stored. It fails unless the id exists.",
      args: id,
      returns: t.TIME,
    },
    dump_keys: {
      doc: `
        Writes a CSV body with a line for each key: its id, and when it was added and updated, in
        ISO 8601. An id that a spreadsheet would take for a formula gets a \`'\` before it.
      `,
      args: { tz: t.ENUM("LOCAL", "UTC").default("LOCAL") },
      restrict: ["vcl_synth", "vcl_backend_error"],
      example: `
        sub vcl_synth {
            ece.dump_keys(UTC);
            return (deliver);
        }
      `,
    },
    libcrypto_version: { doc: "Returns the version of the libcrypto in use.", returns: t.STRING },
    version: { doc: "Returns the version of this module.", returns: t.STRING },
  },
  counters: {
    ops: { summary: "Bodies begun" },
    bytes_in: { summary: "Bytes read", format: "bytes" },
    bytes_out: { summary: "Bytes written", format: "bytes" },
    no_key_id: { summary: "Bodies with no header that names their key" },
    unknown_key: { summary: "Bodies with an unknown key id" },
    partial_content: { summary: "Bodies that were only a range" },
    short_header: { summary: "Bodies that ended inside their header" },
    bad_record_size: { summary: "Record sizes below 18 or above max_rs" },
    no_record: { summary: "Headers with no record" },
    short_record: { summary: "Records too short for a tag" },
    bad_tag: { summary: "Records with a bad tag" },
    reordered: {
      summary: "Records out of order",
      doc: "One that is more than 64 records or 2 MB from its place counts as a bad tag.",
    },
    no_delimiter: { summary: "Records with no delimiter" },
    early_end: { summary: "Final delimiters before the end of the body" },
    no_end: { summary: "Bodies that ended without a final delimiter" },
    other_failures: { summary: "Failures of libcrypto, or for lack of memory or workspace" },
  },
});
