/**
 * Every call of the SDK, for test/sdk/every-call.test.ts. A row has a C++ expression, and the
 * places where it works: scopes as in `$Restrict`, `all`, or one such as `timer`. Anywhere else it must fail, and say so
 * in words that match the third member. The rows run in order, in one task. `given` has an ACL, a
 * SUB and a backend of the VCL.
 */
const ALL = ["all"];
const NOWHERE = [];
const CLIENT = ["client"];
const TASK = ["client", "backend"];
const RESP = ["vcl_deliver", "vcl_synth"];
const BEREQ = ["vcl_pipe", "backend"];
const BERESP = ["vcl_backend_refresh", "vcl_backend_response", "vcl_backend_error"];

const ABSENT = /is not available in/;
const refused = (why) => new RegExp(`cannot be set in|is refused: ${why}`);

export const CALLS = [
  ['ctx.concat("a", 1)', ALL],
  ["ctx.concat(Strands{})", ALL],
  ['ctx.strands({"a"})', ALL],
  ['ctx.blob("a", 1)', ALL],
  ["ctx.allocate<double>(2)", ALL],
  ["ctx.try_allocate<double>(1 << 30)", ALL],

  ["ctx.request()", TASK, ABSENT],
  ['ctx.get({Http::req, "a"})', CLIENT, ABSENT],
  ['ctx.get({Http::req_top, "a"})', CLIENT, ABSENT],
  ['ctx.get({Http::resp, "a"})', RESP, ABSENT],
  ['ctx.get({Http::obj, "a"})', ["vcl_hit", "vcl_deliver"], ABSENT],
  ['ctx.get({Http::obj_stale, "a"})', ["vcl_backend_refresh"], ABSENT],
  ['ctx.get({Http::bereq, "a"})', BEREQ, ABSENT],
  ['ctx.get({Http::beresp, "a"})', BERESP, ABSENT],
  ["ctx.get(Header{})", NOWHERE, /no header or HTTP message was given/],
  ['ctx.set({Http::req, "a"}, 1)', CLIENT, ABSENT],
  ['ctx.set({Http::resp, "a"}, 1)', RESP, ABSENT],
  ['ctx.set({Http::bereq, "a"}, 1)', BEREQ, ABSENT],
  ['ctx.set({Http::beresp, "a"}, 1)', BERESP, ABSENT],
  ['ctx.set({Http::obj, "a"}, 1)', NOWHERE, /is not available in|is read-only/],
  ['ctx.append({ctx.request(), "a"}, 2)', TASK, ABSENT],
  ['ctx.unset({ctx.request(), "a"})', TASK, ABSENT],
  ["ctx.for_each_header(ctx.request(), [](auto, auto) {})", TASK, ABSENT],
  ['ctx.unset_if(ctx.request(), [](auto name, auto) { return name == "a"; })', TASK, ABSENT],
  [
    "ctx.unset_if(Http::req_top, [](auto, auto) { return true; })",
    NOWHERE,
    /is not available in|is read-only/,
  ],
  ['ctx.is_given("a")', NOWHERE, /no optional argument "a"/],

  ['ctx.log("a")', ALL],
  ['ctx.log_error("a")', ALL],
  ['ctx.log_debug("a")', ALL],
  ['ctx.fail("on purpose")', NOWHERE, /on purpose/],
  ['ctx.synthetic("a")', ["vcl_synth", "vcl_backend_error"], /can be written only in/],

  ["ctx.subroutine()", ALL],
  ["ctx.now()", ALL],
  ["ctx.wait_limit(Duration{1})", ALL],
  ["ctx.vcl_name()", ALL],
  ["ctx.load().has_succeeded()", ALL],
  ['ctx.is_literal("a")', ALL],

  ['ctx.matches(Regex{}, "a")', NOWHERE, /the REGEX is missing/],
  ['ctx.regsub("a", Regex{}, "b")', NOWHERE, /the REGEX is missing/],
  ['ctx.regsuball("a", Regex{}, "b")', NOWHERE, /the REGEX is missing/],
  ["ctx.name(Backend{})", ALL],
  ["ctx.healthy(Backend{})", ALL],
  ["ctx.resolve(Backend{})", ALL],

  ["ctx.task<Int>()", ALL],
  ["ctx.top<Int>()", CLIENT, /there is no top request/],
  ["ctx.vcl<Int>()", ALL],
  ["ctx.process<Shared>().count", ALL],
  ["vmod::every::counters().tries.add()", ALL],
  ['CounterSet<vmod::every::Counters>(ctx, "a")->tries.add()', ["vcl_init"], /only in vcl_init/],
  ['add_filter<Attempt>(ctx, ctx.concat("f", ++filters).view())', ["vcl_init"], /only in vcl_init/],

  ["ctx.request_body(Bytes{100})", TASK, ABSENT],
  ["ctx.cached_request_body(Bytes{100})", TASK, ABSENT],
  ["ctx.is_request_body_cached()", TASK, ABSENT],
  ['ctx.hash_data("a", 1)', ["vcl_hash"], ABSENT],
  ["ctx.soft_purge()", ["vcl_hit", "vcl_miss"], ABSENT],
  ["ctx.purge()", ["vcl_hit", "vcl_miss"], ABSENT],
  ['ban(ctx, {{"obj.http.a", "==", "b c"}})', TASK, ABSENT],
  ['ctx.log_vcl_error("a")', ALL],
  ['ctx.log_timestamp("a")', TASK, ABSENT],
  ["ctx.client_socket()", CLIENT, ABSENT],
  ['ctx.matches(Acl{}, Ip::parse("::1"))', NOWHERE, /the ACL is missing/],
  ['ctx.matches(given.acl, Ip::parse("::1"))', ALL],
  ["ctx.matches(given.acl, Ip{})", ALL],
  ["ctx.call(Sub{})", NOWHERE, /is not available in|the SUB is missing|VOID/],
  ["ctx.call(given.sub)", TASK, /is not available in|VOID/],
  ['ctx.matches(CompiledRegex("a"), "a")', ALL],
  ['ctx.matches(CompiledRegex("a"), Blob::borrow("a", 1))', ALL],

  ["ctx.name(given.backend)", ALL],
  ["ctx.healthy(given.backend)", ALL],
  ["ctx.health_changed(given.backend)", ALL],
  ["ctx.health_changed(Backend{})", ALL],
  [
    "ctx.resolve(given.backend)",
    [...TASK, "housekeeping", "warm", "cold"],
    /cannot be resolved in/,
  ],
  ["BackendRef(ctx, given.backend).get(ctx)", ALL],
  ["ctx.healthy(given.director->backend(ctx))", ALL],
  ['Idle(ctx, "brief").backend(ctx)', ["vcl_init"], /only in vcl_init/],
  [
    'make_backend(ctx, {.name = "made", .path = "/nowhere/socket"})',
    ["vcl_init", "client", "backend", "timer"],
    /a backend can be made only in/,
  ],
  ["ctx.every(Duration{3600}, [](Context&) {})", ["vcl_init"], /only in vcl_init/],

  ['ctx.get(var::storage.of("nowhere"))', NOWHERE, /there is no storage "nowhere"/],
  ['ctx.set(var::req_url, "/a b")', NOWHERE, refused("it holds a space")],
  ['ctx.set(var::req_url, "/a\\tb")', NOWHERE, refused("it holds a control character")],
  ["ctx.set(var::bereq_url, String{})", NOWHERE, refused("it is empty")],
  ['ctx.set(var::req_method, "GET\\r\\n")', NOWHERE, refused("it holds a control character")],
  ['ctx.set(var::bereq_method, "GET /")', NOWHERE, refused("it is not a method")],
  ['ctx.set(var::resp_reason, "a\\nb")', NOWHERE, refused("it holds a control character")],
  ['ctx.set(var::resp_proto, "HTTP")', NOWHERE, /cannot be set in|only in VCL 4.0|must be HTTP/],
  ["ctx.set(var::resp_status, 7)", NOWHERE, refused("it must end in 100 to 999")],
  ["ctx.set(var::resp_status, -200)", NOWHERE, refused("it must end in 100 to 999")],
  ["ctx.set(var::beresp_status, 66200)", NOWHERE, refused("it must end in 100 to 999")],
  ["ctx.set(var::resp_status, 12299)", RESP, /cannot be set in/],
  ['ctx.set(var::beresp_ttl, Duration{__builtin_nan("")})', NOWHERE, refused("it is not a number")],
  ["ctx.set(var::sess_idle_send_timeout, Duration{1e30})", NOWHERE, refused("it is not a number")],
  ["ctx.set(var::sess_idle_send_timeout, Duration{999999999999.999})", CLIENT, /cannot be set in/],
  ["ctx.set(var::bereq_connect_timeout, Duration{-1})", NOWHERE, refused("it is negative")],
  [
    'ctx.set(var::resp_filters, ""); ctx.set(var::resp_do_esi, true)',
    NOWHERE,
    /cannot be set in|only in VCL 4.1|filters are set/,
  ],
];
