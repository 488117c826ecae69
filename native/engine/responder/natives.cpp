// ctx.addBackend. The request is read before an engine is taken, and the response is copied out.
#include <charconv>
#include <list>

#include <vmodkit/responder.hpp>

#include "../context/natives.hpp"
#include "../header_text.hpp"
#include "../held_body.hpp"
#include "../vcl_engines.hpp"

namespace vmodkit::engine {
namespace {

class ResponseBody final : public BodySource {
 public:
  ResponseBody(Budget& budget, std::string_view bytes) : body_(budget, "bufferMegabytes") {
    body_.append(bytes, "the response's body");
  }

  std::size_t read(std::span<char> buffer) override {
    const std::size_t size = body_.view().copy(buffer.data(), buffer.size(), taken_);
    taken_ += size;
    return size;
  }

 private:
  HeldBody body_;
  std::size_t taken_ = 0;
};

struct Request final : CallPart {
  explicit Request(Exchange& exchange) noexcept : exchange(exchange) {}

  Exchange& exchange;
  // It ends once the engine has a copy, since the call may then wait for long.
  std::optional<HeldBody> body;
};

// Both go into the request's URL. A host such as "a/admin?" would give it another path.
bool can_form_url(std::string_view host, std::string_view target) noexcept {
  const auto is_plain = [](char c) {
    return ascii::is_alphanumeric(c) ||
           std::string_view(".-_:[]").find(c) != std::string_view::npos;
  };
  return target.starts_with('/') && !host.empty() && std::ranges::all_of(host, is_plain);
}

// A URL from a client may hold any byte, and `URL` would replace those that are not UTF-8.
std::string url_of(std::string_view host, std::string_view target) {
  std::string url = "http://";
  url += host;
  for (const unsigned char byte : target) {
    constexpr char digits[] = "0123456789ABCDEF";
    if (byte >= 0x80) url += {'%', digits[byte / 16], digits[byte % 16]};
    if (byte < 0x80) url += static_cast<char>(byte);
  }
  return url;
}

class ScriptBackend final : public Responder {
 public:
  ScriptBackend(Call& call, std::string_view name, std::size_t callback)
      : Responder(call.ctx, name), buffers_(call.engines.buffers), callback_(callback) {}

 private:
  void respond(Context& ctx, Exchange& exchange) override {
    counter(Count::backend_requests).add();
    try {
      answer(ctx, exchange);
    } catch (...) {
      counter(Count::backend_failures).add();
      throw;
    }
  }

  void answer(Context& ctx, Exchange& exchange) {
    const std::string_view method = ctx.get(var::bereq_method).view();
    const std::string_view target = ctx.get(var::bereq_url).view();
    const String host_header = ctx.get({Http::bereq, "Host"});
    const std::string_view host = (host_header ? host_header : String::borrow("localhost")).view();
    if (!can_form_url(host, target)) return exchange.set_status(400);
    Request request(exchange);
    try {
      if (method != "GET" && method != "HEAD") read_body(ctx, request);
    } catch (const HeldBody::TooLarge& error) {
      ctx.log_error(vmk_this_module.name, ": ", error.what());
      return exchange.set_status(413);
    }

    const std::string url = url_of(host, target);
    Call call(ctx);
    call.subject = &request;
    call.run(callback_, {call.pass(static_cast<Int>(callback_)), call.pass_text(method),
                         call.pass_text(url), call.pass(request.body.has_value())});
    if (call.is_result_null()) return call.result<void>();
    const std::string_view bytes = call.result_bytes();
    exchange.set_body(std::make_unique<ResponseBody>(buffers_, bytes), bytes.size());
  }

  void read_body(Context& ctx, Request& request) {
    constexpr std::string_view what = "the request's body";
    const std::string_view digits = ctx.get({Http::bereq, "Content-Length"}).view();
    std::uint64_t announced = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), announced);
    HeldBody::require_fit(announced, what);
    request.exchange.read_body([&](std::string_view piece) {
      if (!request.body) request.body.emplace(buffers_, "bufferMegabytes");
      request.body->append(piece, what);
    });
  }

  Budget& buffers_;
  const std::size_t callback_;
};

// VCL state.
struct ScriptBackends {
  std::list<ScriptBackend> all;
};

// (ctx, name, callback)
void add(NativeCall& native) {
  Call& call = init_call_of(native, "addBackend");
  const std::size_t callback = index_in(native, 2, call.engines.places.size());
  const auto& added =
      call.ctx.vcl<ScriptBackends>().all.emplace_back(call, native.text(1), callback);
  native.return_value(call.pass(added.backend(call.ctx)));
}

void request_headers(NativeCall& native) {
  subject_of<Request>(native);
  native.return_texts(fields_of(native.call().ctx, Http::bereq));
}

void request_body(NativeCall& native) {
  auto& body = subject_of<Request>(native).body;
  native.return_bytes(body ? body->take() : "");
  body.reset();
}

// (ctx, status, reason, lines)
void set_head(NativeCall& native) {
  Exchange& exchange = subject_of<Request>(native).exchange;
  exchange.set_status(native.call().to<Int>(native.value(1)), bytes_for(native.text(2)));
  for_each_line(native.text(3), [&](std::string_view name, std::string_view value) {
    exchange.add_header(name, value);
  });
}

}  // namespace

std::span<const Native> responder_natives() noexcept {
  static constexpr Native natives[] = {{"responder.add", add},
                                       {"responder.headers", request_headers},
                                       {"responder.body", request_body},
                                       {"responder.setHead", set_head}};
  return natives;
}

}  // namespace vmodkit::engine
