import { defineVmod, t } from "vmodkit";

const id = { id: t.STRING };
const key = { id: t.STRING, key: t.BLOB };
const SIDES = ["vcl_pipe", "vcl_backend_fetch", "vcl_backend_response", "vcl_deliver"] as const;
const encrypts = { args: id, restrict: [...SIDES, "vcl_synth"] } as const;
const decrypts = { restrict: [...SIDES, "vcl_backend_error"] } as const;
/** VCL that makes a call in each subroutine where it has work. */
const inEach = (call: string, subs: readonly string[] = SIDES) =>
  subs.map((sub) => `sub ${sub} { ${call}; }`).join("\n");
const createStats = (example: string) =>
  ({
    doc: "Gives this filter its own counters, `ECE.NAME.*`, where NAME is the filter's name.",
    restrict: ["vcl_init"],
    example,
  }) as const;

export default defineVmod({
  name: "ece",
  summary: "Encrypted content encoding (RFC 8188)",
  version: "0.2.0",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Encrypts and decrypts bodies in the \`aes128gcm\` content coding.

    In this example, the backend sends encrypted bodies. Varnish decrypts and caches each body, and
    then encrypts it for the client with another key.

    \`\`\`vcl
    import ece;

    sub vcl_init {
        # These keys are public. On a real server, use ece.load_keys() with keys of your own.
        ece.set_key("origin", :yqdlZ+tYemfogSmv7Ws5PQ==:);
        ece.set_key("alice", :BO3ZVPxUlnLORbVGMpbT1Q==:);
    }

    sub vcl_pipe             { ece.decrypt(); }
    sub vcl_backend_fetch    { ece.decrypt(); }
    sub vcl_backend_response { ece.decrypt(); }
    sub vcl_deliver          { ece.decrypt(); ece.encrypt("alice"); }
    \`\`\`

    \`decrypt\` and \`encrypt\` have work in several subroutines, so VCL calls them in each one.

    This VCL serves only bodies that the backend has encrypted. So it also refuses an error page that
    is not encrypted, a 200 response with an empty body, and a request that Varnish would pipe. Other
    responses without a body are served, such as a 204 or a redirect, because the coding protects
    neither the status nor the headers.

    If only some URLs are encrypted, look at the request to decide whether to call \`decrypt\`. A forged
    response can claim that it is not encrypted.

    # Filters

    The calls add filters to \`beresp.filters\` and \`resp.filters\`. So Varnish fails the task if VCL sets
    \`beresp.do_esi\` or \`beresp.do_gunzip\` after a call.

    The module also has the filters \`ece_encrypt\` and \`ece_decrypt\`, and each \`encrypter\` and \`decrypter\`
    adds a filter. VCL may put these names into both lists. Such a filter only changes the bodies that
    Varnish gives it: it cannot refuse a pipe or an empty body, and from a fetch it cannot reset a
    client's connection.

    # Headers

    Encryption uses a new random salt for each body, and appends \`aes128gcm\` to \`Content-Encoding\`. A
    filter that VCL names takes the key id from the header that \`key_hdr\` names. It looks in the
    response first, and then in the request.

    If the key id comes from a request header, that header is added to \`Vary\`. If VCL computes the id
    for \`encrypt\` in another way, the response gets \`Vary: *\`, and a fetch is not cached. If a named
    filter adds to a backend's own \`Vary\`, it removes \`ETag\` and \`Last-Modified\`, because a revalidation
    would undo the addition.

    The calls in the fetch tell the calls in \`vcl_deliver\` what they have done, through the header
    \`X-ECE-Mark\`. The calls in \`vcl_deliver\` remove it.

    A filter that decrypts takes the key id from the body, and removes \`aes128gcm\` from
    \`Content-Encoding\`. It also tries to decrypt a body that does not have this label. So a body that
    is not encrypted fails, most often with the counter \`bad_record_size\`.

    A body may be compressed inside the encryption (\`Content-Encoding: gzip, aes128gcm\`). If you
    decrypt such a body during the fetch, Varnish handles it like any gzip from a backend: Varnish
    unpacks the body for ESI, and for clients that do not accept gzip. In the delivery, \`decrypt\` unpacks
    it for such clients too. After a named filter it stays compressed, unless \`gunzip\` follows.

    After a filter, \`Content-Length\` is either correct or absent, and a strong \`ETag\` becomes a weak
    \`ETag\`. Varnish runs no filter on a response that has no body, so such a response is neither
    labelled nor checked. A 206 response from the backend is refused, because a part of a body cannot
    be encrypted or decrypted alone.

    A client that sends \`Range\` gets the whole body if Varnish's \`range\` filter comes before this
    module's filter. That is the order when you add the filter with \`+=\`. With ESI, encrypt during
    the delivery. The page and its includes are then one encrypted message. A fetch that would encrypt a
    page with \`beresp.do_esi\` fails. So does an include that is to be encrypted in a plain page. ESI
    needs the plain text, so decrypt such a page during the fetch.

    # Failure

    An encrypted body consists of records, and each record has an authentication tag. The filter
    passes on no byte of a record before it has checked the record's tag. If encryption cannot start,
    the filter passes on no plaintext. Each kind of failure has its own message and its own counter.

    - If a fetch fails, the log has a \`FetchError\` record, and the response is not cached.
    - If a delivery cannot start, the client gets an empty 503, and the log has an \`Error\` record.
    - If a delivery fails later, or its fetch does, the body is cut off, and the log has an \`Error\`
      record. For HTTP/1.0, the connection is reset. A cut ESI include cuts its page off too.
    - An include that fails before its first byte is a 503, which Varnish treats like any other.

    # Keys

    A key has 16 to 4096 bytes, and a key id has 0 to 255 bytes. \`load_keys\` reads keys from a file,
    so that the VCL contains no secret.

    Keys belong to the cache process, and all VCLs share them. They survive a reload of the VCL, even
    if the reload brings a new build of the module. So use \`load_keys\` or \`set_key\` in \`vcl_init\`:
    \`add_key\` would fail at the next reload. If you replace a key while a body is being encrypted or
    decrypted, that body continues with the old key.

    All changes that \`vcl_init\` makes to keys take effect together, when the VCL has loaded
    successfully. This is also true if the VCL is loaded cold, or is never used. Until then, only the
    VCL that is loading sees the changes. A VCL that fails to load changes no key, not even in its
    \`vcl_fini\`.

    The memory that holds the keys is left out of core dumps. When a key is replaced or deleted, its
    memory is overwritten. If \`vcl_init\` has replaced or deleted the key, this happens at the next use
    of any key. Other copies of a key do not have this protection: the copy in the VCL or in the request
    that supplied the key, the text of a key file while it is being read, and the values that are
    derived from the key for a body in progress.

    The counters below are the sums for all filters. \`ECE.ece_encrypt.*\` and \`ECE.ece_decrypt.*\` have
    the same counters for each of these two filters alone.
  `,
  event: "on_event",
  link: { pkgConfig: ["libcrypto >= 3.0"], parts: ["files", "timefmt"] },
  objects: {
    encrypter: {
      doc: "Adds a filter that encrypts.",
      args: {
        name: t.STRING.doc("The filter's name, for `beresp.filters` and `resp.filters`."),
        rs: t.BYTES.default(4096).doc("The record size, at least 18 bytes."),
        key_hdr: t.STRING.default("X-ECE-Key-ID").doc("The header that has the key id."),
      },
      example: `
        sub vcl_init {
            new small = ece.encrypter("small_records", rs = 1KB);
        }
      `,
      methods: {
        encrypt: {
          doc: "Works like `ece.encrypt`, with this object's record size and counters.",
          example: inEach('small.encrypt("alice")', ["vcl_pipe", "vcl_deliver"]),
          ...encrypts,
        },
        create_stats: createStats("small.create_stats();"),
      },
    },
    decrypter: {
      doc: "Adds a filter that decrypts.",
      args: {
        name: t.STRING.doc("The filter's name, for `beresp.filters` and `resp.filters`."),
        chunksz: t.BYTES.default(16384).doc("How many bytes a fetch reads at a time, up to 16MB."),
        max_rs: t.BYTES.default(1048576).doc(
          "The largest record size that is accepted. A whole record is held in memory. `0B` means no limit.",
        ),
      },
      example: `
        sub vcl_init {
            new large = ece.decrypter("large_records", max_rs = 8MB);
        }
      `,
      methods: {
        decrypt: {
          doc: "Works like `ece.decrypt`, with this object's limits and counters.",
          example: inEach("large.decrypt()"),
          ...decrypts,
        },
        create_stats: createStats("large.create_stats();"),
      },
    },
  },
  functions: {
    decrypt: {
      doc: `
        Decrypts the response, and refuses a body that is forged or missing.

        - In \`vcl_pipe\`, it fails the request, because Varnish runs no filter on a pipe.
        - In \`vcl_backend_fetch\`, it asks for the whole body, also for a range or a HEAD that is passed.
        - In \`vcl_backend_response\`, it decrypts, so that the cache stores the plain body. Leave this call
          out to store the encrypted body.
        - In \`vcl_deliver\`, it decrypts a body that is stored encrypted. For a body that the fetch decrypts,
          it makes sure that the client sees a failure of that fetch. Any other body gets an empty 503.
        - In \`vcl_backend_error\`, it lets that subroutine's page through \`vcl_deliver\`.
      `,
      example: inEach("ece.decrypt()"),
      ...decrypts,
    },
    encrypt: {
      doc: `
        Encrypts the response with the key \`id\`.

        - In \`vcl_pipe\`, it fails the request, because Varnish runs no filter on a pipe.
        - In \`vcl_deliver\` and \`vcl_synth\`, it encrypts for this client.
        - To store the encrypted body, also call it in \`vcl_backend_fetch\` and \`vcl_backend_response\`. A
          call in \`vcl_deliver\` then sends that body as it is, or encrypts it anew if its id is another.
      `,
      example: inEach('ece.encrypt("alice")', ["vcl_pipe", "vcl_deliver"]),
      ...encrypts,
    },
    load_keys: {
      doc: `
        Stores the keys that are in a file, and reads the file again whenever it changes. A change
        takes effect after about a second, while the VCL is warm. The user that varnishd runs as must
        be able to read the file.

        Each line has an id, white space, and a key in base64. Both base64 alphabets work, with or
        without \`=\` at the end. Empty lines are ignored, and a word that begins with \`#\` starts a
        comment. The file must be UTF-8, and may have any line ends.

        \`\`\`text
        # Made with: openssl rand -base64 16
        origin  yqdlZ+tYemfogSmv7Ws5PQ==
        alice   BO3ZVPxUlnLORbVGMpbT1Q==
        \`\`\`

        All changes in a file take effect together. When you remove an id from the file, its key is
        deleted, even if no VCL was following the file at that moment. Keys with other ids are not
        touched. If you change one of the file's keys with another function, your change lasts until
        the file changes or a VCL loads it again. A VCL may load several files, but an id may be in
        only one of them. When a later VCL sets an id in \`vcl_init\`, from another file or by itself, the
        earlier file no longer speaks for that id.

        A file that is changed in place is taken only when its writer has closed it, and not if it has
        lost its last line end. A rename or a reload takes the file as it is.

        A file that is bad, missing or empty changes no key. In \`vcl_init\`, the VCL then fails to load.
        Later, the module writes an \`Error\` record, which \`varnishlog -g raw\` shows, and the counter
        \`key_file_errors\` rises until you fix the file. The message names the line, but never shows its
        contents. To delete the last key, leave a comment in the file.
      `,
      args: { file: t.STRING },
      restrict: ["vcl_init"],
      example: `
        sub vcl_init {
            ece.load_keys("/etc/varnish/ece.keys");
        }
      `,
    },
    add_key: {
      doc: "Stores a new key. The call fails if there is already a key with this id.",
      args: key,
      example: `
        if (!ece.key_exists("alice")) {
            ece.add_key("alice", :BO3ZVPxUlnLORbVGMpbT1Q==:);
        }
      `,
    },
    update_key: {
      doc: "Replaces a key. The call fails if there is no key with this id.",
      args: key,
      example: `
        acl admins { "127.0.0.1"; }

        sub vcl_recv {
            if (req.method == "PUT" && req.url == "/keys/alice" && client.ip ~ admins) {
                ece.update_key("alice", blob.decode(BASE64, encoded = req.http.Key));
                return (synth(204));
            }
        }
      `,
    },
    set_key: {
      doc: "Stores a key. If there is already a key with this id, the new key replaces it.",
      args: key,
      example: `
        sub vcl_init {
            ece.set_key("alice", :BO3ZVPxUlnLORbVGMpbT1Q==:);
        }
      `,
    },
    delete_key: {
      doc: "Removes a key. The call fails if there is no key with this id.",
      args: id,
      example: `
        sub vcl_init {
            if (ece.key_exists("retired")) {
                ece.delete_key("retired");
            }
        }
      `,
    },
    key_exists: {
      doc: "Returns whether there is a key with this id.",
      args: id,
      returns: t.BOOL,
      example: `
        if (!ece.key_exists(req.http.X-ECE-Key-ID)) {
            return (synth(403));
        }
      `,
    },
    key_added: {
      doc: "Returns when a key was first stored under this id. The call fails if there is no such key.",
      args: id,
      returns: t.TIME,
      example: `std.log("alice has had a key since " + ece.key_added("alice"));`,
    },
    key_updated: {
      doc: `
        Returns when the key with this id was last stored. The call fails if there is no such key.
        \`load_keys\` changes this time only if the key is different.
      `,
      args: id,
      returns: t.TIME,
      example: `
        if (now - ece.key_updated("alice") > 90d) {
            std.log("alice needs a new key");
        }
      `,
    },
    dump_keys: {
      doc: `
        Writes a CSV body with one line for each key. A line has the id, the time when the key was
        added, and the time when it was updated. The times are in ISO 8601. The keys themselves are
        never written. Control characters in an id are escaped. A \`'\` is put where a spreadsheet would
        see the start of a formula.
      `,
      args: { tz: t.ENUM("LOCAL", "UTC").default("LOCAL") },
      restrict: ["vcl_synth", "vcl_backend_error"],
      example: `
        sub vcl_synth {
            if (req.url == "/keys" && client.ip == "127.0.0.1") {
                ece.dump_keys(UTC);
                return (deliver);
            }
        }
      `,
    },
    libcrypto_version: {
      doc: "Returns the version of the libcrypto library that the module uses.",
      returns: t.STRING,
      example: `std.log(ece.libcrypto_version());`,
    },
    version: {
      doc: "Returns the version of this module.",
      returns: t.STRING,
      example: `std.log("ece " + ece.version());`,
    },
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
      doc: "A record that is more than 64 records or 2 MB away from its place is counted in `bad_tag`.",
    },
    no_delimiter: { summary: "Records with no delimiter" },
    early_end: { summary: "Final delimiters before the end of the body" },
    no_end: { summary: "Bodies that ended without a final delimiter" },
    other_failures: { summary: "Failures of libcrypto, or for lack of memory or workspace" },
    key_file_errors: {
      summary: "Attempts to read a key file that failed",
      doc: "It rises for as long as a file of `load_keys` is bad. Among a filter's own counters it stays 0.",
    },
  },
});
