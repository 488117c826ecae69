#include "calls.hpp"

#include <openssl/crypto.h>

#include <algorithm>

#include "cipher.hpp"
#include "ece.vmod.hpp"
#include "headers.hpp"
#include "plan.hpp"

namespace vmod::ece {
namespace {

using vmodkit::Context;
using vmodkit::Http;
using vmodkit::String;
using vmodkit::Subroutine;
using vmodkit::ascii::is_same_word;
using vmodkit::ascii::lower;
namespace var = vmodkit::var;

// Its value is the Secret. If the fetch has encrypted, a colon and the id in hexadecimal follow.
constexpr std::string_view mark_header = "X-ECE-Mark";

std::string in_hex(std::string_view bytes) {
  std::string text;
  for (const char c : bytes) text += {"0123456789abcdef"[c >> 4 & 15], "0123456789abcdef"[c & 15]};
  return text;
}

std::string_view secret_of(Context& ctx) noexcept {
  return {ctx.process<Secret>().text, sizeof Secret::text};
}

void read_mark(Context& ctx, Http response, Plan& plan) {
  const std::string_view mark = ctx.get({response, mark_header}).view(), secret = secret_of(ctx);
  if (mark.size() < secret.size() || CRYPTO_memcmp(mark.data(), secret.data(), secret.size()) != 0)
    return;
  plan.stored = mark.size() == secret.size() ? Plan::Stored::checked : Plan::Stored::encrypted;
  if (plan.stored == Plan::Stored::encrypted) plan.stored_id = mark.substr(secret.size() + 1);
}

// A restart or a retry begins a new plan.
Plan& plan_of(Context& ctx, Http response) {
  Plan& plan = ctx.task<Plan>();
  const bool is_fetch = response == Http::beresp;
  const vmodkit::Int attempt =
      2 * (is_fetch ? ctx.get(var::bereq_retries) : ctx.get(var::req_restarts)) +
      (ctx.subroutine() == Subroutine::synth);
  if (plan.attempt != attempt) {
    plan = {attempt};
    read_mark(ctx, response, plan);
    if (!is_fetch) ctx.unset({response, mark_header});
  }
  return plan;
}

std::string without_our_filters(std::string_view list, bool is_delivery) {
  std::string others;
  for (std::string_view previous; !list.empty();) {
    const std::string_view name = list.substr(0, list.find_first_of(" \t"));
    const bool is_ours = name == Plan::encrypting_filter || name == Plan::decrypting_filter ||
                         (is_delivery && name == "gunzip" && previous == Plan::decrypting_filter);
    if (!name.empty() && !is_ours) others.append(1, ' ') += name;
    previous = name;
    list.remove_prefix(std::min(list.size(), name.size() + 1));
  }
  return others;
}

// No filter runs on a 304, a 204 or another response without a body.
void weaken_etag(Context& ctx) {
  const String tag = ctx.get({Http::beresp, "ETag"});
  if (tag.view().starts_with('"')) ctx.set({Http::beresp, "ETag"}, "W/", tag);
}

// As varnishd decides it.
bool lacks_body(Context& ctx) {
  const auto header = [&](std::string_view name) { return ctx.get({Http::beresp, name}); };
  if (header("Transfer-Encoding") && !header("Content-Length")) return false;
  const std::string_view length = header("Content-Length").view();
  if (!length.empty()) return length.find_first_not_of("0 \t") == length.npos;
  return is_same_word(header("Connection").view(), "keep-alive");
}

void apply_to_fetch(Context& ctx, const Plan& plan) {
  const vmodkit::Int status = ctx.get(var::beresp_status);
  if (ctx.get(var::beresp_was_304)) {
    // The stored body stays, and its mark has come with it.
    if (plan.stored == Plan::Stored::unknown ||
        (plan.encrypter && plan.stored != Plan::Stored::encrypted))
      ctx.fail("the backend confirms an object that was cached without this call; ban the object");
    return weaken_etag(ctx);
  }
  ctx.set({Http::beresp, mark_header}, secret_of(ctx), plan.encrypter ? ":" + plan.id_in_hex : "");
  if (status == 304 || status == 204) return weaken_etag(ctx);
  if (plan.decrypter && (status == 200 || ctx.get({Http::beresp, "Content-Encoding"})) &&
      lacks_body(ctx))
    ctx.fail("the encrypted body is missing");
  ctx.set(var::beresp_filters, plan.decrypter ? Plan::decrypting_filter : "",
          without_our_filters(ctx.get(var::beresp_filters).view(), false), ' ',
          plan.encrypter ? Plan::encrypting_filter : "");
}

void apply_to_delivery(Context& ctx, const Plan& plan) {
  const std::string_view list = ctx.get(var::resp_filters).view();
  // A body that the fetch has encrypted under another key gets the client's key instead.
  const bool decrypts = plan.decrypter || plan.stored == Plan::Stored::encrypted;
  // varnishd did not know of gzip inside the encryption when it chose its filters.
  const bool finds_gzip =
      decrypts && plan.stored != Plan::Stored::checked && !plan.is_stored_for_client() &&
      lower(list_of(ctx, {Http::resp, "Content-Encoding"})) == "gzip, aes128gcm";
  const bool unpacks =
      finds_gzip && (ctx.get(var::req_esi_level) > 0 || !ctx.get(var::req_can_gzip));
  if (finds_gzip) add_vary(ctx, Http::resp, "Accept-Encoding");
  ctx.set(var::resp_filters, without_our_filters(list, true), ' ',
          decrypts ? Plan::decrypting_filter : "", unpacks ? " gunzip " : " ",
          plan.encrypter ? Plan::encrypting_filter : "");
}

// The request header that the id is the value of. It is "*" if the VCL has computed the id, and
// empty if the request has no say.
std::string_view source_of(Context& ctx, Http response, String id) {
  std::string_view source = ctx.is_literal(id) ? "" : "*";
  for (const Http message : {response, ctx.request()}) {
    if (source != "*") break;
    ctx.for_each_header(message, [&](std::string_view name, String value) {
      if (value.c_str() == id.c_str()) source = message == response ? "" : name;
    });
  }
  return source;
}

// Returns the response to work on, or none if the call has done its work already.
Http begin_call(Context& ctx) {
  switch (ctx.subroutine()) {
    case Subroutine::pipe:
      ctx.fail("a pipe has no filters, so the request is refused");
    case Subroutine::backend_fetch:
      // A filter needs the whole body, also on a pass and for the headers of a HEAD.
      ctx.unset({Http::bereq, "Range"});
      if (ctx.get(var::bereq_method).view() == "HEAD") ctx.set(var::bereq_method, "GET");
      return Http::none;
    case Subroutine::backend_error:
      ctx.set({Http::beresp, mark_header}, secret_of(ctx));
      return Http::none;
    default:
      return ctx.subroutine() == Subroutine::backend_response ? Http::beresp : Http::resp;
  }
}

}  // namespace

void make_secret(Context& ctx) {
  Secret& secret = ctx.process<Secret>();
  const auto random = random_salt();
  if (!secret.text[0]) in_hex({random.data(), random.size()}).copy(secret.text, sizeof secret.text);
}

void decrypt_with(Context& ctx, const Setup& setup) {
  const Http response = begin_call(ctx);
  if (response == Http::none) return;
  Plan& plan = plan_of(ctx, response);
  plan.decrypter = &setup;
  (response == Http::beresp ? apply_to_fetch : apply_to_delivery)(ctx, plan);
}

void encrypt_with(Context& ctx, const Setup& setup, String id) {
  const Http response = begin_call(ctx);
  if (response == Http::none) return;
  if (!id) {
    counters().no_key_id.add();
    ctx.fail("the key id is unset");
  }
  Plan& plan = plan_of(ctx, response);
  plan.encrypter = &setup;
  plan.id = id;
  plan.id_in_hex = in_hex(id.view());
  if (const std::string_view source = source_of(ctx, response, id); !source.empty()) {
    add_vary(ctx, response, source);
    if (source == "*" && response == Http::beresp) ctx.set(var::beresp_uncacheable, true);
  }
  (response == Http::beresp ? apply_to_fetch : apply_to_delivery)(ctx, plan);
}

}  // namespace vmod::ece
