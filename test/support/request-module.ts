/** A module with one function for each of the SDK's calls on a request. */
export const REQUEST_MODULE = {
  "vcc/vmod_rq.vcc": `$Module rq 3 "Calls on a request"
$Function STRING body(BYTES limit)
$Function STRING cached(BYTES limit)
$Function BOOL is_cached()
$Function BOOL finds(STRING pattern)
$Function VOID hash(BLOB bytes)
$Function BOOL allows(ACL list, STRING ip)
$Function STRING replace(STRING text, STRING pattern, STRING by)
$Function REGEX word()
$Function BOOL matches(REGEX pattern, STRING text)
$Function VOID keep(SUB inner)
$Function VOID again()
$Function VOID run(SUB inner)
$Function INT run_for_value(SUB inner)
$Function VOID around(SUB inner)
$Function VOID banish(STRING field, STRING comparison, STRING value)
$Function INT hard()
$Function INT soft(DURATION ttl, DURATION grace)
$Function VOID stamp(STRING label)
$Function VOID complain(STRING text)
$Function INT peer_port()
$Function INT descriptor()
$Function VOID try_all(ACL list)
`,
  "native/vmods/rq/rq.cpp": String.raw`#include <netinet/in.h>
#include "rq.vmod.hpp"
#include <vmodkit/ban.hpp>

namespace vmod::rq {
using namespace vmodkit;

static String summary(Context& ctx, Blob bytes) {
  unsigned sum = 0;
  for (unsigned char byte : bytes) sum = sum * 31 + byte;
  return ctx.concat(bytes.size(), "/", sum);
}

String body(Context& ctx, Bytes limit) { return summary(ctx, ctx.request_body(limit)); }
String cached(Context& ctx, Bytes limit) { return summary(ctx, ctx.cached_request_body(limit)); }
bool is_cached(Context& ctx) { return ctx.is_request_body_cached(); }
bool finds(Context& ctx, String pattern) {
  return ctx.matches(CompiledRegex(pattern.view()), ctx.request_body({1000}));
}
void hash(Context& ctx, Blob bytes) { ctx.hash_data(bytes); }
bool allows(Context& ctx, Acl list, String ip) { return ctx.matches(list, Ip::parse(ip.view())); }
String replace(Context& ctx, String text, String pattern, String by) {
  return ctx.regsuball(text, CompiledRegex(pattern.view()), by);
}
Regex word(Context& ctx) { return ctx.vcl<CompiledRegex>("^word$", CompiledRegex::Case::ignore); }
bool matches(Context& ctx, Regex pattern, String text) { return ctx.matches(pattern, text); }
void keep(Context& ctx, Sub inner) { ctx.task<Sub>() = inner; }
void again(Context& ctx) { ctx.call(ctx.task<Sub>()); }
void run(Context& ctx, Sub inner) {
  ctx.call(inner);
  ctx.log("after");
}
Int run_for_value(Context& ctx, Sub inner) {
  ctx.call(inner);
  return 1;
}
void around(Context& ctx, Sub inner) {
  ctx.synthetic("a");
  ctx.call(inner);
  ctx.synthetic("b");
}
void banish(Context& ctx, String field, String comparison, String value) {
  ban(ctx, {{field.view(), comparison.view(), value.view()}, {"obj.status", "!=", "0"}});
}
Int hard(Context& ctx) { return ctx.purge(); }
Int soft(Context& ctx, Duration ttl, Duration grace) { return ctx.soft_purge(ttl, grace); }
void stamp(Context& ctx, String label) { ctx.log_timestamp(label); }
void complain(Context& ctx, String text) { ctx.log_vcl_error("bad ", text); }
Int descriptor(Context& ctx) { return ctx.client_socket(); }
Int peer_port(Context& ctx) {
  sockaddr_in peer{};
  socklen_t size = sizeof peer;
  getpeername(ctx.client_socket(), reinterpret_cast<sockaddr*>(&peer), &size);
  return ntohs(peer.sin_port);
}

// Logs which calls work in this subroutine.
void try_all(Context& ctx, Acl list) {
  std::string working;
  const auto attempt = [&](const char* name, auto work) {
    try {
      work();
      working.append(" ").append(name);
    } catch (const Error&) {
    }
  };
  attempt("acl", [&] { allows(ctx, list, "::1"); });
  attempt("regex", [&] { replace(ctx, "a", "a", "b"); });
  attempt("body", [&] { ctx.request_body({10}); });
  attempt("ban", [&] { banish(ctx, "req.url", "==", "/none"); });
  attempt("stamp", [&] { ctx.log_timestamp("All"); });
  attempt("socket", [&] { ctx.client_socket(); });
  attempt("hash", [&] { ctx.hash_data("a"); });
  attempt("purge", [&] { ctx.soft_purge({100}); });
  ctx.log_vcl_error("tried");
  ctx.log("works:", working);
}

}  // namespace vmod::rq
`,
};
