import { defineVmod, t } from "vmodkit";

const log = { dir: t.STRING, format: t.STRING, params: t.STRING.default("") };
const methods = {
  start: { doc: "Begins a record in this task, in place of one that was not committed." },
  pack: {
    doc: `
      Converts a value and stores it in the next field. One that is not a number or is out of range
      is stored as zero. That is logged and counted, as is a call too many or one without \`start\`.

      In a number's field, \`true\` is 1 and \`false\` is 0, and a DURATION is its seconds. VCL writes
      a TIME as a date, so use \`std.real(time=now)\` to store one as a number.
    `,
    args: { value: t.STRING },
  },
  commit: {
    doc: "Writes the record, with the present time. Fields that were not packed are zero.",
  },
  sync: { doc: "Waits until all that is committed is on the disk." },
  close: {
    doc: "Closes the log. That also happens by itself when the VCL is discarded.",
    restrict: ["vcl_init", "vcl_fini"],
  },
} as const;

export default defineVmod({
  name: "binlog",
  summary: "Binary logs that survive a crash",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Writes one fixed-size record with a time for each event. \`binlogcat\` and \`binlogsel\` read the
    files.

    \`\`\`vcl
    import binlog;

    sub vcl_init {
        binlog.init("/var/log/varnish/requests", "S Z[64] L", "fields=status,url,hits");
    }

    sub vcl_deliver {
        binlog.start();
        binlog.pack(resp.status);
        binlog.pack(req.url);
        binlog.pack(obj.hits);
        binlog.commit();
    }
    \`\`\`

    # The format

    The letters are those of Perl's \`pack\`. A count is \`[n]\` or \`n\`, and spaces are ignored. A
    record holds at most 64 KiB.

    - \`Z\`: a string of as many bytes as its count, cut to fit and ended by NUL. UTF-8 is cut
      between characters.
    - \`c s l q\`, \`C S L Q\`: signed and unsigned integers of 1, 2, 4 and 8 bytes. \`i I\` have 4.
      A fraction is cut off. For every number, the count is that of its fields.
    - \`n N\`, \`v V\`: unsigned integers of 2 and 4 bytes, big-endian and little-endian.
    - \`f d\`: floating-point numbers of 4 and 8 bytes.
    - \`x\` skips bytes, and \`X\` goes back. \`@\` and \`.\` go to the position that is their count.

    # Parameters

    They are a list as in \`sql\`.

    - \`size\`: the most bytes in a file, with K, M or G. 1G by default. A full file rotates.
    - \`interval\`: the seconds between rotations, 86400 by default, counted from the epoch.
    - \`pattern\`: the file's name as a strftime format in UTC, \`%Y%m%dT%H%M%S.log\` by default. If the
      name is taken, the file is \`NAME_0001.log\`, and so on.
    - \`index\`: the folders. 0, the default, is \`YYYY/\`, 1 is \`YYYY/MM/\` and 2 is \`YYYY/MM/DD/\`.
    - \`roundts\`: with 1, the time in the name is rounded down to the interval.
    - \`reuselog\`: with 1, the default, writing goes on in a file of the same name and format.
    - \`umask\`: for the files and folders, in octal. 027 by default.
    - \`fields\`: a name for each field, joined by commas.
    - \`keep\`, \`max_total\`: the limits for old files. Both are off by default. See below.
    - \`debug\`: from 1, each file is logged when it is opened or removed.

    # Removing old files

    Without \`keep\` and \`max_total\`, the log grows until the disk is full.

    - \`keep=30d\` removes a file when its last record is older than 30 days. The unit is required:
      \`s\`, \`m\`, \`h\` or \`d\`.
    - \`max_total=50G\` removes the oldest files while all files of the log together are larger than
      50 GiB. It takes K, M or G, and must be at least \`size\`. With \`max_total\`, the default of
      \`size\` is at most a tenth of \`max_total\`.

    A background thread checks the limits within a second after each rotation, and once a minute.
    No request waits for this work. Between two checks the log can grow past \`max_total\`, so leave
    room on the disk for one more file.

    The module removes only the files of this log. A file belongs to the log if its name fits
    \`index\` and \`pattern\`, and its header has the same format and the same \`fields\`. The file
    still belongs to the log after you compress it to \`NAME.gz\` with gzip, and then counts with its
    compressed size. If you change one of these four settings, remove the older files yourself.
    Folders that become empty are removed too.

    A file that any VCL or any varnishd has open for writing is never removed. The log keeps its
    last file open until the next record comes, so the last file of an idle log stays.

    Every warm VCL applies its own limits. After you raise a limit, discard the old VCL, because the
    old VCL goes on removing files until it is cold.

    # What survives

    Once \`commit\` has returned, the record survives a crash of varnishd. After \`sync\` it survives
    one of the machine.

    A full disk fails no request. Records are dropped and counted until there is room. The open file
    or the whole folder may be removed: a new file begins within a millisecond. To be safe from a file
    that is truncated under it, the module handles SIGBUS, and passes on any that is not its own.

    The module rotates its files by itself, so logrotate is not needed. Its \`copytruncate\` is safe
    for varnishd, and a new file begins. But the records between the copy and the new file are lost,
    and the readers report the empty file until it is removed.

    VCLs that name one folder, format and pattern share a writer, also across builds of the module.
    Another format, and another varnishd, get files of their own in the same folder. \`binlogsel\`
    merges them.

    Times have microseconds, and never decrease within a file. If the clock steps back, records keep
    the last time; after a step of more than 10 seconds, a new file begins.
  `,
  event: "on_event",
  link: { pkgConfig: ["zlib"], parts: ["params", "timefmt"] },
  functions: {
    init: {
      doc: `
        Opens the VCL's log. The folder is created if it is missing, and must be writable for the user
        that varnishd runs as. The first file comes with the first record.
      `,
      args: log,
      restrict: ["vcl_init"],
    },
    ...methods,
  },
  objects: {
    log: {
      doc: "A log of its own, for a VCL that has several. The arguments are those of `init`.",
      args: log,
      methods,
    },
  },
  counters: {
    records: { summary: "Records written" },
    dropped: { summary: "Records that could not be written" },
    bad_values: { summary: "Values that were stored as zero" },
    bad_calls: { summary: "Calls without an open log or a record, and packs too many" },
    files: { summary: "Files opened" },
    failed_syncs: { summary: "Syncs that failed" },
    removed_files: { summary: "Old files that keep or max_total removed" },
    removed_bytes: { summary: "Bytes in the old files that were removed" },
    failed_removals: { summary: "Times that an old file could not be read or removed" },
  },
});
