import { defineVmod, t } from "vmodkit";

const log = { dir: t.STRING, format: t.STRING, params: t.STRING.default("") };

/** The module's functions and the methods of `log` differ only in the name before the dot. */
const callsOn = (name: string) =>
  ({
    start: {
      doc: `
        Begins a record in this task. If the task has a record that was not committed, that record
        is thrown away.
      `,
      example: `${name}.start();`,
    },
    pack: {
      doc: `
        Converts a value and stores it in the next field of the record.

        In a field for a number, \`true\` is 1, \`false\` is 0, and a DURATION is its seconds. A
        TIME is its whole seconds since the epoch; \`std.real(time=now)\` also gives the fraction. If the
        value is not a number or is out of range, the field gets zero. The module logs this, and
        counts it in \`bad_values\`.

        If the record has no further field, or if \`start\` was not called, the value is ignored.
        The module logs this too, and counts it in \`bad_calls\`.
      `,
      args: { value: t.STRING },
      example: `
        sub vcl_deliver {
            if (req.esi_level == 0) {
                ${name}.start();
                ${name}.pack(resp.status);
                ${name}.pack(req.url);
                ${name}.commit();
            }
        }
      `,
    },
    commit: {
      doc: `
        Writes the record, with the current time. Fields that were not packed are zero or empty, and
        \`incomplete_records\` counts such a record.
      `,
      example: `${name}.commit();`,
    },
    sync: {
      doc: `
        Waits until all committed records are on the disk. The calling task waits, but other tasks
        go on writing.
      `,
      example: `
        if (req.url == "/checkout") {
            ${name}.commit();
            ${name}.sync();
        }
      `,
    },
    close: {
      doc: `
        Closes the log. You do not have to call this, because the log closes when the VCL is
        discarded.
      `,
      restrict: ["vcl_init", "vcl_fini"],
      example: `
        sub vcl_fini {
            ${name}.close();
        }
      `,
    },
  }) as const;

export default defineVmod({
  name: "binlog",
  summary: "Binary logs that survive a crash",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Writes a record with a time for each event, such as a request. All records of a log have the
    same size. The commands \`binlogcat\` and \`binlogsel\` read the files.

    This is a site's access log, with one record for each client request:

    \`\`\`vcl
    import binlog;

    sub vcl_init {
        new requests = binlog.access("/var/log/varnish-data/requests", "keep=30d");
    }

    sub vcl_recv { requests.record(); }
    sub vcl_deliver { requests.record(); }
    sub vcl_synth { requests.record(); }
    \`\`\`

    For records with fields of your own, use \`init\` or \`log\`, and then \`start\`, \`pack\` and \`commit\`.

    The user that varnishd runs as must be able to write to the folder. On Debian and Ubuntu, that
    user is \`vcache\`, and it cannot write to \`/var/log/varnish\`. Make a folder for it first:

    \`\`\`sh
    sudo install -d -o vcache -g varnish /var/log/varnish-data
    \`\`\`

    # The format

    The format says which fields a record has. Its letters are the letters of Perl's \`pack\`. A
    letter may have a count, written as \`[n]\` or \`n\`. Spaces are ignored. A record holds at most
    64 KiB.

    - \`Z\`: a string. The count is the size of the field in bytes, including a NUL at the end. A
      longer string is cut to fit, and counted in \`cut_strings\`. UTF-8 is cut between characters.
    - \`c s l q\`: signed integers of 1, 2, 4 and 8 bytes. \`C S L Q\` are the unsigned forms. \`i\` and
      \`I\` have 4 bytes. If a value has a fraction, the fraction is cut off.
    - \`n N\`: unsigned big-endian integers of 2 and 4 bytes. \`v V\` are the little-endian forms.
    - \`f d\`: floating-point numbers of 4 and 8 bytes.
    - \`x\` skips bytes, and \`X\` goes back. \`@\` and \`.\` go to the position that the count gives.

    For every kind of number, the count is the number of fields: \`L3\` is the same as \`L L L\`.

    # Parameters

    The parameters are \`NAME=VALUE\` items with \`;\` between them. The reference of the \`sql\` module
    has the rules for quotes, under "Parameter lists".

    - \`fields\`: a name for each field, with commas between the names.
    - \`size\`: the largest size of a file, in bytes or with K, M or G. The default is 1G. When a file
      is full, the log rotates, which means that it begins a new file.
    - \`interval\`: the seconds between rotations, counted from the epoch. The default is 86400, so
      the log rotates at midnight UTC.
    - \`pattern\`: the file's name, as a strftime format in UTC. The default is \`%Y%m%dT%H%M%S.log\`.
      If the name is already taken, the file is \`NAME_0001.log\`, and so on.
    - \`index\`: the subfolders for the files. 0 means \`YYYY/\`, 1 means \`YYYY/MM/\`, and 2 means
      \`YYYY/MM/DD/\`. The default is 0.
    - \`roundts\`: with 1, the time in the file's name is rounded down to the interval. The default
      is 0.
    - \`reuselog\`: with 1, the module appends to an existing file that has the same name and format.
      The default is 1.
    - \`umask\`: the umask for new files and folders, in octal. The default is 027.
    - \`keep\`, \`max_total\`: the limits for old files. Both are off by default. See below.
    - \`debug\`: with 1 or more, Varnish's log gets a line when a file is opened or removed.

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

    A name such as \`NAME_8443.log\` could have a serial number, or be from another log's \`pattern\`. The
    pattern that gives the name without a serial number wins. So that this works between processes,
    each log notes its pattern in an extended attribute of the folder, \`user.vmodkit.pattern.*\`.

    A file that any VCL or any varnishd has open for writing is never removed. The log keeps its
    last file open until the next record comes, so the last file of an idle log stays.

    A file is removed only if every warm VCL that has this log would remove it. So a lower limit applies
    once the old VCL is cold. Until then, an \`Error\` record names the VCL that holds the limit back. A VCL
    fails to load if two of its logs have the same files, but another \`keep\`, \`max_total\` or \`umask\`.

    # Crashes and other failures

    When \`commit\` has returned, the record survives a crash of varnishd. When \`sync\` has returned,
    the record also survives a crash of the machine.

    A full disk makes no request fail. The module drops records and counts them, until there is room
    again. It does the same if it loses access to the folder. The error in Varnish's log then names
    varnishd's user and the command that gives access.

    You may remove the open file or the whole folder. The module begins a new file within a
    millisecond.

    If another program truncates the open file, a write to the file raises the signal SIGBUS. The
    module handles this signal. It passes on any SIGBUS that does not come from its own files.

    The module rotates its files by itself, so you do not need logrotate. If you use logrotate's
    \`copytruncate\`, varnishd is safe, and a new file begins. But the records between the copy and
    the new file are lost, and the readers report the empty file until you remove it.

    # Several writers

    VCLs that name the same folder, format and pattern write to the same file. This is also true if
    the VCLs use different builds of the module. A VCL with another format gets its own files in the
    folder, and so does another varnishd. \`binlogsel\` merges all these files.

    # Times

    A record's time has microseconds. Within one file, the times never decrease. If the clock steps
    back, new records get the time of the last record until the clock has caught up. If the clock
    steps back by more than 10 seconds, a new file begins.

    If the clock jumps ahead while varnishd runs, \`keep\` goes by the time before the jump, until the
    time of \`keep\` has really passed. An \`Error\` record reports the jump.

    The time of the open file follows its records within a second, so \`rsync\` sees that it has changed.
  `,
  event: "on_event",
  link: { pkgConfig: ["zlib"], parts: ["files", "params", "timefmt"] },
  functions: {
    init: {
      doc: `
        Opens the VCL's log. If the folder is missing, the module creates it. If varnishd's user
        cannot write to the folder, the VCL does not load, and the error gives the command that
        fixes this. The first file is created with the first record.
      `,
      args: log,
      restrict: ["vcl_init"],
      example: `
        sub vcl_init {
            binlog.init("/var/log/varnish-data/requests", "S Z[64]",
                "fields=status,url; keep=30d; max_total=50G");
        }
      `,
    },
    ...callsOn("binlog"),
  },
  objects: {
    access: {
      doc: `
        Opens an access log. It has the fields \`client\`, \`method\`, \`host\`, \`url\`, \`protocol\`,
        \`status\`, \`bytes\`, \`seconds\`, \`handling\`, \`referer\` and \`agent\`. The manual's page
        "An access log" describes them. It takes the parameters above, with these in place of \`fields\`:

        - \`omit=referer,agent\` leaves fields out.
        - \`headers=X-Request-Id,Accept\` adds request headers, as the fields \`x_request_id\` and \`accept\`.
        - \`sizes=url:1024,accept:64\` sets the sizes of strings, from 24 to 32768 bytes with the NUL.
      `,
      args: { dir: t.STRING, params: t.STRING.default("") },
      example: `
        sub vcl_init {
            new requests = binlog.access("/var/log/varnish-data/requests",
                "keep=30d; headers=X-Forwarded-For; sizes=url:1024");
        }
      `,
      methods: {
        record: {
          doc: `
            Writes one record when this client request has ended, however often it is called. An
            ESI include is a part of its page. Make it the first statement of \`vcl_recv\`,
            \`vcl_deliver\` and \`vcl_synth\`, and the next one after a \`std.rollback(req)\`.
          `,
          restrict: ["client"],
          example: `
            sub vcl_recv {
                requests.record();
            }
          `,
        },
      },
    },
    log: {
      doc: "Opens a separate log, for a VCL that needs several. It takes the arguments of `init`.",
      args: log,
      example: `
        sub vcl_init {
            new errors = binlog.log("/var/log/varnish-data/errors", "S Z[200]",
                "fields=status,url; keep=7d");
        }
      `,
      methods: callsOn("errors"),
    },
  },
  counters: {
    records: { summary: "Records written" },
    dropped: { summary: "Records that could not be written" },
    bad_values: { summary: "Values that were stored as zero" },
    cut_strings: { summary: "Strings that were cut to fit their field" },
    incomplete_records: { summary: "Records with a field that was not packed" },
    bad_calls: { summary: "Calls with no open log, no record or no field left" },
    files: { summary: "Files opened" },
    failed_syncs: { summary: "Syncs that failed" },
    removed_files: { summary: "Old files that keep or max_total removed" },
    removed_bytes: { summary: "Bytes in the old files that were removed" },
    failed_removals: { summary: "Times that an old file could not be read or removed" },
  },
});
