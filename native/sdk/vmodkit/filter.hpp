// Body filters. One class serves in beresp.filters and in resp.filters.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "context.hpp"

namespace vmodkit {

// What a filter can see and change before the body begins. It lasts only for Filter::start().
class FilterContext : Context {
 public:
  FilterContext(vmk_ctx* ctx, vmk_stream& stream) noexcept : Context(ctx), stream_(stream) {}

  using Context::allocate, Context::concat, Context::fail, Context::now, Context::vcl_name;
  using Context::append, Context::for_each_header, Context::get, Context::set, Context::unset;
  using Context::load, Context::process, Context::request, Context::task, Context::top,
      Context::vcl;
  using Context::log, Context::log_debug, Context::log_error;
  using Context::try_allocate, Context::unset_if;

  // The message of the body: `beresp` or `resp`.
  Http response() const noexcept { return static_cast<Http>(stream_.http); }
  int status() const noexcept { return stream_.status; }
  // Whether the body goes into an ESI page, and so through that page's filters too.
  bool is_include() const noexcept { return stream_.is_include; }

  std::optional<std::uint64_t> input_length() const noexcept {
    return input_length_ < 0 ? std::nullopt : std::optional<std::uint64_t>(input_length_);
  }
  // Gives the response a Content-Length, which it otherwise loses. Any other amount then fails.
  void promise_length(std::uint64_t length) noexcept {
    stream_.length = length > INT64_MAX ? -1 : static_cast<std::int64_t>(length);
  }

  // For a delivery that start() lets pass as it is. As with a filtered body, the client then sees
  // an error if the fetch breaks off.
  void guard_delivery() noexcept { stream_.is_guarded = true; }

  // For a filter that collects the whole body, and writes only at its end. It then gets the body
  // without gzip, and any other coding fails. Its fetch is not streamed, so a failure is a 503.
  void need_whole_body() noexcept { stream_.is_whole = true; }

  // How much a fetch reads at a time: 16 KiB, unless it is set to 1 byte to 16 MiB.
  void set_chunk_size(std::size_t size);

 private:
  vmk_stream& stream_;
  const std::int64_t input_length_ = stream_.length;
};

// Where a filter writes. It lasts for one call, and throws when the receiver has gone.
class Output {
 public:
  explicit Output(vmk_stream& stream) noexcept : stream_(stream) {}

  void write(std::string_view bytes);

  // Room to produce up to `size` bytes in place. Only what commit() then names is ever sent.
  char* reserve(std::size_t size) {
    if (size > stream_.capacity - stream_.size) make_room(size);
    return stream_.output + stream_.size;
  }
  void commit(std::size_t size);

 private:
  void make_room(std::size_t size);

  vmk_stream& stream_;
};

// One body. One thread at a time uses it. An exception fails the fetch or cuts the delivery off.
class Filter {
 public:
  virtual ~Filter() = default;

  // False lets the body and its headers pass as they are. Otherwise a strong ETag is weakened.
  virtual bool start(FilterContext&) { return true; }
  // In place of all other calls, for a delivery that has no body. An exception gives a 503.
  virtual void on_empty_body(FilterContext&) {}
  // The next bytes, which last only for this call. There is at least one.
  virtual void data(std::string_view bytes, Output& output) = 0;
  // The body is complete. It is not called for a body that broke off.
  virtual void finish(Output&) {}
  // In place of finish(), for a filter that needs its task. Headers and variables can only be read.
  virtual void finish_in_task(Context&, Output& output) { finish(output); }
};

}  // namespace vmodkit

struct vmk_filter {
  virtual ~vmk_filter() = default;
  virtual vmodkit::Filter* make() const = 0;

  char name[64] = {};
  vmk_filter* next = nullptr;
};

namespace vmodkit {
namespace detail {

// Takes `filter` over.
void add_filter(Context& ctx, std::string_view name, vmk_filter* filter);

}  // namespace detail

// Offers a filter to this VCL, from the load event or from vcl_init. Each body gets its own
// `F(args...)`, from copies of the arguments that last as long as the VCL.
template <class F, class... Args>
void add_filter(Context& ctx, std::string_view name, Args... args) {
  const auto maker = [args...] { return new F(args...); };
  struct Added final : vmk_filter {
    explicit Added(decltype(maker) function) : function_(function) {}
    Filter* make() const override { return function_(); }
    decltype(maker) function_;
  };
  detail::add_filter(ctx, name, new Added(maker));
}

}  // namespace vmodkit
