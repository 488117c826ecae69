// ctx.addFilter. The body is collected first, and is passed on after the engine has been given
// back.
#include <vmodkit/filter.hpp>

#include "../context/natives.hpp"
#include "../header_text.hpp"
#include "../held_body.hpp"
#include "../vcl_engines.hpp"

namespace vmodkit::engine {
namespace {

constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

// A filter that is running on a delivery, and the media type of its body.
using Running = std::pair<std::size_t, std::string>;

// State of a top request. An ESI include also goes through the filters of its page.
struct RunningFilters {
  std::vector<std::weak_ptr<const Running>> all;
};

std::string media_type_of(FilterContext& ctx) {
  const std::string_view type = ctx.get({ctx.response(), "Content-Type"}).view();
  std::string essence(type.substr(0, type.find_first_of("; \t")));
  for (char& c : essence) c = ascii::lower(c);
  return essence;
}

class ScriptFilter final : public Filter, public CallPart {
 public:
  ScriptFilter(VclEngines* engines, std::size_t callback)
      : body_(engines->buffers, "bufferMegabytes"), callback_(callback) {}

  std::string_view body() const noexcept { return body_.view(); }
  Http message() const noexcept { return message_; }

 private:
  bool start(FilterContext& ctx) override {
    message_ = ctx.response();
    status_ = ctx.status();
    if (message_ == Http::resp && is_left_to_page(ctx)) return false;
    ctx.need_whole_body();
    counter(Count::filter_runs).add();
    counted([&] { HeldBody::require_fit(ctx.input_length().value_or(0), "the body"); });
    return true;
  }

  // No text may be changed twice. But a filter may look at the type, so an include of another type
  // gets a run of its own.
  bool is_left_to_page(FilterContext& ctx) {
    auto& running = ctx.top<RunningFilters>().all;
    std::erase_if(running, [](const auto& other) { return other.expired(); });
    const Running own(callback_, media_type_of(ctx));
    for (const auto& other : running) {
      const auto& [callback, type] = *other.lock();
      if (ctx.is_include() && callback == callback_ && (own.second.empty() || type == own.second))
        return true;
    }
    running.push_back(running_ = std::make_shared<const Running>(own));
    return false;
  }

  void data(std::string_view bytes, Output&) override {
    counted([&] { body_.append(bytes, "the body"); });
  }

  void finish_in_task(Context& ctx, Output& output) override {
    counted([&] { replace_body(ctx); });
    output.write(body_.take());
  }

  void replace_body(Context& ctx) {
    Call call(ctx);
    call.subject = this;
    call.run(callback_, {call.pass(static_cast<Int>(callback_)), call.pass(Int{status_})});
    const std::string_view result = call.result_bytes();
    // text() has left the mark out, and a browser may need it to know the encoding.
    const bool lost_mark = call.is_result_text() && body().starts_with(byte_order_mark) &&
                           !result.starts_with(byte_order_mark);
    body_.clear();
    if (lost_mark) body_.append(byte_order_mark, "the new body");
    body_.append(result, "the new body");
  }

  template <class Step>
  static void counted(Step step) {
    try {
      step();
    } catch (...) {
      counter(Count::filter_failures).add();
      throw;
    }
  }

  HeldBody body_;
  const std::size_t callback_;
  Http message_ = Http::none;
  int status_ = 0;
  std::shared_ptr<const Running> running_;
};

// (ctx, name, callback)
void add(NativeCall& native) {
  Call& call = init_call_of(native, "addFilter");
  add_filter<ScriptFilter>(call.ctx, native.text(1), &call.engines,
                           index_in(native, 2, call.engines.places.size()));
}

// A byte that is not UTF-8 is escaped, so that a page in another encoding stays as it is.
void text(NativeCall& native) {
  std::string_view body = subject_of<ScriptFilter>(native).body();
  if (body.starts_with(byte_order_mark)) body.remove_prefix(byte_order_mark.size());
  native.return_value(native.call().pass_text(body));
}

void bytes(NativeCall& native) {
  const std::string_view body = subject_of<ScriptFilter>(native).body();
  native.return_value(native.call().pass(Blob::borrow(body.data(), body.size())));
}

void headers(NativeCall& native) {
  native.return_texts(fields_of(native.call().ctx, subject_of<ScriptFilter>(native).message()));
}

}  // namespace

std::span<const Native> filter_natives() noexcept {
  static constexpr Native natives[] = {{"filter.add", add},
                                       {"filter.text", text},
                                       {"filter.bytes", bytes},
                                       {"filter.headers", headers}};
  return natives;
}

}  // namespace vmodkit::engine
