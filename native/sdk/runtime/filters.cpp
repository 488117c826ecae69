// A body's way through a filter: its headers, its buffer and its length.
#include <strings.h>

#include <cstdlib>
#include <utility>

#include "../vmodkit/filter.hpp"
#include "runtime.hpp"

namespace vmodkit {
namespace {

// Large enough to make few system calls, and small enough to stay in the processor's cache. It is
// just under two of the kernel's largest TCP segments, since a few bytes more would cost a third.
constexpr std::size_t drained_at = 127 * 1024;

struct AddedFilters {
  ~AddedFilters() {
    while (first) delete std::exchange(first, first->next);
  }

  vmk_filter* first = nullptr;
};

// Runs a step of the filter, and turns its exception into the stream's error.
template <class Step>
bool attempt(vmk_stream* stream, Step step) noexcept {
  try {
    step();
    return true;
  } catch (...) {
    detail::write_line(stream->error, sizeof stream->error,
                       {stream->maker->name, ": ", detail::exception_message()});
    return false;
  }
}

void require_filterable(FilterContext& ctx, bool is_whole) {
  if (ctx.status() == 206) {
    ctx.fail(
        "it cannot filter a 206, which is only a part of a body; in vcl_backend_fetch, write: ",
        "unset bereq.http.Range;");
  }
  const String coding = ctx.get({ctx.response(), "Content-Encoding"});
  const auto is = [&](const char* name) { return strcasecmp(coding.c_str(), name) == 0; };
  if (is_whole && coding && !is("gzip") && !is("identity")) {
    ctx.fail("it cannot read the coding ", coding,
             "; in vcl_backend_fetch, write: ", "set bereq.http.Accept-Encoding = \"gzip\";");
  }
}

void describe_output(FilterContext& ctx, std::int64_t length) {
  const Header length_header{ctx.response(), "Content-Length"}, tag_header{ctx.response(), "ETag"};
  ctx.unset(length_header);
  if (length >= 0) ctx.set(length_header, length);
  const String tag = ctx.get(tag_header);
  if (tag && !tag.view().starts_with("W/")) ctx.set(tag_header, "W/", tag);
}

}  // namespace

void detail::add_filter(Context& ctx, std::string_view name, vmk_filter* filter) {
  AddedFilters pending{filter};
  if (ctx.subroutine() != Subroutine::init) ctx.fail("a filter can be added only in vcl_init");
  bool is_word = !name.empty() && name.size() < sizeof filter->name;
  for (char c : name) is_word = is_word && c > ' ' && c < 0x7f;
  if (!is_word)
    ctx.fail("\"", name, "\" cannot name a filter; use 1 to 63 characters, and no space");
  name.copy(filter->name, name.size());

  AddedFilters& added = ctx.vcl<AddedFilters>();
  bool is_free = true;
  for (const vmk_filter* other = added.first; other; other = other->next) {
    is_free = is_free && strcasecmp(other->name, filter->name) != 0;
  }
  if (!is_free || !vmk_filter_add(Abi::host(ctx), filter->name, filter)) {
    ctx.fail("there is already a filter named ", name);
  }
  filter->next = std::exchange(added.first, std::exchange(pending.first, nullptr));
}

void FilterContext::set_chunk_size(std::size_t size) {
  if (size == 0 || size > 16 << 20) fail("the chunk size must be from 1 byte to 16 MiB");
  stream_.chunk_size = size;
}

void Output::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view piece = bytes.substr(0, drained_at / 4);
    commit(piece.copy(reserve(piece.size()), piece.size()));
    bytes.remove_prefix(piece.size());
  }
}

void Output::commit(std::size_t size) {
  if (size > stream_.capacity - stream_.size) throw Error("it commits more than it reserved");
  stream_.written += size;
  if (stream_.length >= 0 && stream_.written > static_cast<std::uint64_t>(stream_.length)) {
    throw Error("the output is longer than the ", stream_.length, " bytes that were promised");
  }
  stream_.size += size;
}

void Output::make_room(std::size_t size) {
  if (size > SIZE_MAX / 4) throw std::bad_alloc();
  if (stream_.drain && stream_.size > 0 && stream_.size + size > drained_at) {
    if (!stream_.drain(&stream_)) throw Error("the receiver takes no more");
    if (size <= stream_.capacity) return;
  }
  // A body that is known to be large gets its whole buffer at once, and so is never copied.
  std::size_t capacity = stream_.length >= 0 ? static_cast<std::uint64_t>(stream_.length) : 0;
  if (!stream_.drain || capacity > drained_at) capacity = stream_.drain ? drained_at : 0;
  if (capacity < 2 * stream_.capacity) capacity = 2 * stream_.capacity;
  if (capacity < stream_.size + size) capacity = stream_.size + size;
  void* const grown = std::realloc(stream_.output, capacity);
  if (!grown) throw std::bad_alloc();
  stream_.output = static_cast<char*>(grown);
  stream_.capacity = capacity;
}

}  // namespace vmodkit

vmk_start vmk_stream_start(vmk_stream* stream, vmk_ctx* host, const vmk_filter* maker) noexcept {
  stream->ctx = host;
  stream->maker = maker;
  stream->chunk_size = 16 * 1024;
  vmodkit::FilterContext ctx(host, *stream);
  bool runs = false;
  const bool started = vmodkit::attempt(stream, [&] {
    vmodkit::Filter* const filter = maker->make();
    stream->filter = filter;
    stream->length = -1;
    if (stream->is_empty) return filter->on_empty_body(ctx);
    runs = filter->start(ctx);
    if (!runs) return;
    vmodkit::require_filterable(ctx, stream->is_whole);
    vmodkit::describe_output(ctx, stream->length);
  });
  if (started && runs) return VMK_START_RUNS;
  vmk_stream_close(stream);
  return started ? VMK_START_DECLINED : VMK_START_FAILED;
}

bool vmk_stream_data(vmk_stream* stream, const void* data, std::size_t size) noexcept {
  return size == 0 || vmodkit::attempt(stream, [&] {
           vmodkit::Output output(*stream);
           static_cast<vmodkit::Filter*>(stream->filter)
               ->data({static_cast<const char*>(data), size}, output);
         });
}

bool vmk_stream_finish(vmk_stream* stream) noexcept {
  return vmodkit::attempt(stream, [&] {
    vmodkit::Output output(*stream);
    {
      vmodkit::Context ctx(stream->ctx);
      vmodkit::Abi::seal(ctx);
      static_cast<vmodkit::Filter*>(stream->filter)->finish_in_task(ctx, output);
    }
    if (stream->length < 0 || stream->written == static_cast<std::uint64_t>(stream->length)) return;
    throw vmodkit::Error("the output is shorter than the ", stream->length,
                         " bytes that were promised");
  });
}

void vmk_stream_close(vmk_stream* stream) noexcept {
  delete static_cast<vmodkit::Filter*>(std::exchange(stream->filter, nullptr));
  std::free(std::exchange(stream->output, nullptr));
  stream->size = stream->capacity = 0;
}
